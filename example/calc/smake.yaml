# A library with a generated parser and an outside package, a program that uses it, and a test.
builds:
  calc:
    type: static
    sources: src/*.c
    public: { idirs: include }
    packages: zlib >= 1.2
    generate:
      - run: bison -o gen/grammar.c --header=gen/grammar.h src/grammar.y
        inputs: src/grammar.y
        outputs: gen/grammar.c, gen/grammar.h
      - run: flex -o gen/tokens.c src/tokens.l
        inputs: src/tokens.l
        outputs: gen/tokens.c
  calculate: { sources: main.c, dependencies: calc }
  calc_test: { sources: tests/*.c, dependencies: calc }

targets:
  calc:
  calculate:
  calc_test: { test: true }
