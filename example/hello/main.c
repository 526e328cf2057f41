#include "greeting.h"

int main(int argc, char **argv) {
  if (argc == 1) greet("world");
  for (int i = 1; i < argc; i++) greet(argv[i]);
  return 0;
}
