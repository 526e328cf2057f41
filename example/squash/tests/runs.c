#include <squash.h>
#include <string.h>

int main(void) {
  char packed[16];
  return squash("aaab", packed, sizeof packed) != 4 || strcmp(packed, "3a1b") != 0;
}
