#include <cstdio>
#include <cstdlib>

#include "sieve.hpp"

int main(int argc, char **argv) {
  const std::size_t limit = argc > 1 ? std::strtoul(argv[1], nullptr, 10) : 1000;
  std::printf("There are %zu primes below %zu.\n", primes_below(limit).size(), limit);
}
