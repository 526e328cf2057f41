%option noyywrap nounput noinput

%{
#include <stdlib.h>
#include <zlib.h>

#include "grammar.h"
%}

%%

[0-9]+(\.[0-9]+)?     { yylval = strtod(yytext, NULL); return NUMBER; }
"crc(\""[^"]*"\")"    { yylval = crc32(0, (const Bytef *)yytext + 5, yyleng - 7); return NUMBER; }
[ \t\n]               ;
.                     { return yytext[0]; }

%%

void calc_read_from(const char *text) {
  yylex_destroy();
  yy_scan_string(text);
}
