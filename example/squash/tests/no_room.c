#include <squash.h>

int main(void) {
  char packed[4];
  return squash("abc", packed, sizeof packed) != -1;
}
