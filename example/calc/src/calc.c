#include <calc/calc.h>

#include "grammar.h"

void calc_read_from(const char *text);

int calc_evaluate(const char *text, double *value) {
  calc_read_from(text);
  return yyparse(value) == 0 ? 0 : -1;
}
