#include <calc/calc.h>
#include <stdio.h>

static int differs(const char *text, double expected) {
  double value;
  if (calc_evaluate(text, &value) == 0 && value == expected) return 0;
  printf("%s should be %g\n", text, expected);
  return 1;
}

int main(void) {
  return differs("1 + 2 * 3", 7) | differs("(1 + 2) * 3", 9) | differs("8 - 4 - 2", 2) |
         differs("crc(\"123456789\")", 0xCBF43926);
}
