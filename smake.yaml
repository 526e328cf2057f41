default_standard: c17, c++17

definitions:
  warnings: -Wall, -Wextra

builds:
  hello:
    sources: example/hello/*.c
    flags: warnings, -O2
  primes:
    sources: example/primes/*.cpp
    flags: warnings, -O2
  primes_debug:
    extends: primes
    flags: -O0 -g

targets:
  targetA:
    build: hello
    postbuild: <>
  targetB:
    builds:
      default: primes
      debug: primes_debug
    postbuild:
      default: <>
      debug: gdb <>
