version: 1.3.1

options:
  trace: { default: false, about: Print each run of bytes that is packed }

checks:
  HAVE_STRNLEN: { symbol: strnlen, header: string.h }
  HAVE_WSHADOW: { flag: -Wshadow }

builds:
  squash:
    type: shared
    version: true
    sources: src/*.c
    configure: { config.h: src/config.h.in }
    public: { idirs: include }
    when:
      HAVE_WSHADOW: { flags: -Wshadow }
    install: { pkgconfig: true, cmake: true }

  tests:
    each: tests/*.c
    dependencies: squash
    test: true
