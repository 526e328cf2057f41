%code {
int yylex(void);
static void yyerror(double *result, const char *message) { (void)result, (void)message; }
}

%define api.value.type {double}
%parse-param {double *result}
%token NUMBER
%left '+' '-'
%left '*' '/'

%%

input: sum { *result = $1; };

sum: NUMBER
   | sum '+' sum { $$ = $1 + $3; }
   | sum '-' sum { $$ = $1 - $3; }
   | sum '*' sum { $$ = $1 * $3; }
   | sum '/' sum { $$ = $1 / $3; }
   | '(' sum ')' { $$ = $2; };
