#include <calc/calc.h>
#include <stdio.h>

int main(int argc, char **argv) {
  const char *text = argc > 1 ? argv[1] : "6 * 7";
  double value;
  if (calc_evaluate(text, &value) != 0) {
    fprintf(stderr, "cannot evaluate %s\n", text);
    return 1;
  }
  printf("%s = %.15g\n", text, value);
  return 0;
}
