name: expat
version: 2.2.1
options:
  shared: { default: true, about: Build a shared library }
  tools: { default: true, about: Build xmlwf }
  examples: true
  tests: true
  XML_DTD: { default: true, about: Parse parameter entities }
  XML_NS: { default: true, about: Know XML namespaces }
  XML_CONTEXT_BYTES: { default: 1024, about: How much text around the parse point is kept }
  PACKAGE_NAME: expat
  PACKAGE_TARNAME: expat
  PACKAGE_VERSION: 2.2.1
  PACKAGE_STRING: expat 2.2.1
  PACKAGE_BUGREPORT: the bug tracker
  off_t: false
  size_t: false
checks:
  HAVE_DLFCN_H: { header: dlfcn.h }
  HAVE_FCNTL_H: { header: fcntl.h }
  HAVE_INTTYPES_H: { header: inttypes.h }
  HAVE_MEMORY_H: { header: memory.h }
  HAVE_STDINT_H: { header: stdint.h }
  HAVE_STDLIB_H: { header: stdlib.h }
  HAVE_STRINGS_H: { header: strings.h }
  HAVE_STRING_H: { header: string.h }
  HAVE_SYS_STAT_H: { header: sys/stat.h }
  HAVE_SYS_TYPES_H: { header: sys/types.h }
  HAVE_UNISTD_H: { header: unistd.h }
  HAVE_GETPAGESIZE: { symbol: getpagesize }
  HAVE_BCOPY: { symbol: bcopy }
  HAVE_MMAP: { symbol: mmap }
  HAVE_MEMMOVE: { symbol: memmove, header: string.h }
  STDC_HEADERS: { header: [stdlib.h, stdarg.h, string.h, float.h] }
  BYTEORDER: { value: __BYTE_ORDER__ }
  WORDS_BIGENDIAN: { value: __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ }
builds:
  common:
    configure: { expat_config.h: expat_config.h.cmake }
    defines: HAVE_EXPAT_CONFIG_H
    flags: -fno-strict-aliasing
  expat:
    extends: common
    type: static
    sources: lib/*.c
    public: { idirs: lib }
    when:
      shared: { type: shared, version: 1.6.3 }
    install: { headers: [lib/expat.h, lib/expat_external.h], pkgconfig: true }
  program: { extends: common, dependencies: expat }
  xmlwf:
    extends: program
    when:
      tools: { sources: "xmlwf/{xmlwf,xmlfile,codepage,readfilemap}.c" }
    install: { files: { doc/xmlwf.1: share/man/man1 } }
  examples:
    extends: program
    when:
      examples: { each: examples/*.c }
  tests:
    extends: program
    when:
      tests: { each: tests/runtests*.c*, sources: "tests/{chardata,minicheck,memcheck}.c", test: true }
