// The kernel is the judge: under each of these flags, no tool may touch a file that smake does not know of.
import { describe, expect } from "vitest";
import { app, printing, project, testWith } from "../../support/project.ts";

const FILES = {
  "main.c": printing("V + value()", '#include "v.h"\n#include <stdlib.h>\nint value(void);'),
  "value.c": "int value(void) { return 1; }",
  "inc/v.h": "#define V 1",
  "forced.h": "#define FORCED",
  "first.rsp": "-DA=1 @second.rsp -lm",
  "second.rsp": "-include forced.h",
  "sdk/board.specs": "%include <more.specs>\n*cpp:\n+ -Isdk/include\n",
  "sdk/more.specs": "",
  "sdk/include/keep": "",
  "own.cfg": "# A comment\n-I <CFGDIR>/sdk/include\n@more.cfg",
  "plain.cfg": "-Isdk/include\n@more.cfg",
  "more.cfg": "-DMORE",
  "ignore.txt": "fun:nothing",
  "ld/all.map": "{ global: *; };",
  "ld/symbols.list": "{ value; };",
  "ld/extra.ld": "INCLUDE memory.ld\nSECTIONS { .x : { } } INSERT AFTER .text;",
  "ld/memory.ld": "LIMIT = 1;",
  "ld/libstub.so": "INPUT(-lreal)",
  "order.txt": "main",
  "linker.rsp": "-Lld --version-script=all.map",
};

async function audit(fields, before = "true") {
  const p = project({ "smake.yaml": app({ sources: "main.c, value.c", idirs: "early, inc", ...fields }), ...FILES });
  await p.sh(before);
  expect((await p.ok("--audit")).stderr).toMatch(/audit: no files/);
  expect((await p.ok("build")).stderr).toMatch(/up to date/);
}

const EVERY = [
  "-O2 -g -Wall -Werror",
  "@first.rsp -imacros inc/v.h",
  "-Wp,-Isdk/include -Xpreprocessor -Isdk -isystem ld -iquote none -idirafter later",
  "-iprefix sdk/ -iwithprefixbefore include",
  "-coverage -g -gsplit-dwarf -fstack-usage",
  "-march=native -static",
  "-x c++",
  "-Bsdk/",
  "--sysroot=/",
  "-O1 -flto",
];
const CLANG = ["-fno-integrated-as", "-ftime-trace", "--gcc-toolchain=/usr", "-rtlib=libgcc -e _start -Werror"];
const OWN = {
  gcc: [
    "-Bsdk/ -specs=board.specs",
    "-fsanitize=address,undefined",
    "-save-temps=obj",
    "-fdump-tree-all",
    "-fopenmp -pg",
  ],
  clang: [
    ...CLANG,
    "--config ./plain.cfg",
    "-fsanitize=undefined -fsanitize-ignorelist=ignore.txt",
    "-flto=thin -fuse-ld=lld",
  ],
  "clang-22": [...CLANG, "--config=./own.cfg", "--config-user-dir=sdk", "-fsave-optimization-record"],
};

describe.each(Object.keys(OWN))("%s", (compiler) => {
  const flags = [...EVERY, ...OWN[compiler]].map((one) =>
    compiler === "clang-22" ? one.replace("-flto", "$& -fuse-ld=lld") : one,
  );
  testWith("strace", compiler).each(flags)("compiles with '%s'", (flags) => audit({ compiler, flags }));

  const LIBRARIES = `echo 'int real;' | cc -xc -c - -o real.o && mkdir lib && ar rcs lib/libreal.a real.o && ar rcsT lib/libthin.a real.o &&
    cc -shared real.o -o lib/libinner.so && cc -shared real.o -Wl,--no-as-needed -Llib -linner -o lib/libouter.so`;
  describe.each(["bfd", "lld", "mold"])("and %s", (linker) => {
    testWith("strace", compiler, `ld.${linker}`).each([
      "-Lld -Wl,--version-script=all.map -Wl,--dynamic-list=ld/symbols.list -Wl,-Map=app.map",
      "-Wl,@linker.rsp -Wl,--retain-symbols-file=order.txt",
      "-Lnone -Lld -Llib -lstub -u real -lthin -Wl,--no-as-needed -louter -Wl,-rpath-link,lib",
      ...(linker === "mold" ? [] : ["-Lld -T extra.ld"]),
    ])("link with '%s'", (flags) => audit({ compiler, linkage_flags: `-fuse-ld=${linker} ${flags}` }, LIBRARIES));
  });
});
