// Files that a tool reaches by searching, or through another file. Each history ends with the program of a clean build.
import { describe, expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../../support/project.ts";

/** `change(n)` makes the program print n. */
async function history(p, change, options?) {
  for (const n of [1, 2]) {
    const files = await change(n);
    if (typeof files === "object") p.write(files);
    await p.expectOutput(n, "run app", options);
  }
}
const SYMBOL = printing("(int)(long)V", "extern char V[];");

testWith("ld.lld").each(["bfd", "lld"])(
  "%s: a script along the library path changes, and is shadowed",
  async (linker) => {
    const p = project({
      "smake.yaml": app({ flags: "-fno-pie -no-pie", linkage_flags: `-fuse-ld=${linker} -Lfirst -Lld -T board.ld` }),
      "main.c": SYMBOL,
      "ld/board.ld": "INCLUDE memory.ld\nSECTIONS { .x : { } } INSERT AFTER .text;",
    });
    await history(p, (n) => ({ "ld/memory.ld": `V = ${n};` }));
    p.write({ "first/memory.ld": "V = 3;" });
    await p.expectOutput(3);
  },
);

test("a library that only a script names is shadowed", async () => {
  const p = project({
    "smake.yaml": app({ ldirs: "a, b", libraries: "./stub.so" }),
    "main.c": printing("v", "extern int v;"),
    "stub.so": "INPUT(-lv)",
  });
  await history(p, (n) =>
    p.sh(`mkdir -p a b && echo 'int v = ${n};' | cc -xc -c - -o v.o && ar rcs ${"ba"[n - 1]}/libv.a v.o`),
  );
});

test("specs along the driver's path change, and come to be there", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "gcc", flags: "-Bfirst/ -Bsdk/ -specs=board.specs" }),
    "main.c": printing("V"),
  });
  await history(p, (n) => ({ "sdk/board.specs": `*cpp:\n+ -DV=${n}\n` }));
  p.write({ "first/board.specs": "*cpp:\n+ -DV=3\n" });
  await p.expectOutput(3);
});

testWith("clang-22")("a config file appears, and a file that it names changes", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "clang-22", flags: "--config-user-dir=cfg" }),
    "main.c": printing("V", "#ifndef V\n#define V 0\n#endif"),
    "cfg/more": "",
  });
  await p.expectOutput(0);
  await history(p, (n) => ({ "cfg/clang.cfg": "@more", "cfg/more": `-DV=${n}` }));
});

testWith("clang++")("clang finds a newer gcc to take its headers from", async () => {
  const p = project({
    "smake.yaml": app({ sources: "main.cpp", compiler: "clang++", flags: "--gcc-toolchain=gcc", type: "objects" }),
    "main.cpp": "#include <which>\nchar text[] = WHICH;",
  });
  const triple = await p.sh("gcc -dumpmachine");
  for (const version of ["10", "11"]) {
    p.write({
      [`gcc/lib/gcc/${triple}/${version}/crtbegin.o`]: "",
      [`gcc/include/c++/${version}/which`]: `#define WHICH "gcc ${version}"`,
    });
    await p.ok();
    expect(p.read(".smake/builds/app/obj/main.cpp.o")).toContain(`gcc ${version}`);
  }
});

testWith("clang-22")("a file for #embed is shadowed", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "clang-22", flags: "-std=c23 --embed-dir=a --embed-dir=b" }),
    "main.c": printing("data[0] - '0'", "char data[] = {\n#embed <data>\n};"),
  });
  await history(p, (n) => ({ [`${"ba"[n - 1]}/data`]: `${n}` }));
  await p.ok("--audit");
});

testWith("clang-22", "g++").each([
  ["clang++-22", "-fmodule-file=m=m.pcm", "clang++-22 -std=c++20 -c m.cppm -fmodule-output=m.pcm"],
  ["clang++-22", "-fprebuilt-module-path=.", "clang++-22 -std=c++20 -c m.cppm -fmodule-output=m.pcm"],
  ["g++", "-fmodules-ts", "g++ -std=c++20 -fmodules-ts -xc++ -c m.cppm"],
])("a compiled module changes: %s %s", async (compiler, flags, command) => {
  const p = project({
    "smake.yaml": app({
      sources: "main.cpp",
      compiler,
      flags: `-std=c++20 ${flags}`,
      libraries: "./m.o",
    }),
    "main.cpp": 'import m;\nextern "C" int printf(const char *, ...);\nint main() { printf("%d", v); }',
  });
  await history(p, (n) =>
    p.sh(`printf 'export module m;\\nexport inline constexpr int v = ${n};' >m.cppm && ${command}`),
  );
});

const INCBIN = (name) =>
  `__asm__(".pushsection .rodata\\n.globl blob\\nblob: .incbin \\"" ${name} "\\"\\n.popsection");\n`;
const SHOWS_BLOB = printing("blob[0] - '0'", "extern const char blob[];");

testWith("clang").each(["gcc", "clang"])("%s: data that link-time optimisation reads changes", async (compiler) => {
  const builds = {
    lib: { type: "static", sources: "blob.c", compiler, flags: "-flto" },
    app: { sources: "main.c", compiler, dependencies: "lib", linkage_flags: "-Wl,-u,pull" },
  };
  const p = project({ "smake.yaml": yaml(builds), "main.c": SHOWS_BLOB, "blob.c": `${INCBIN('"data"')}int pull;` });
  await history(p, (n) => ({ data: `${n}` }));
});

test("names that macros paste together are tracked", async () => {
  const data = project({
    "smake.yaml": app(),
    "main.c": `#define FILE_OF(x) "in/" #x ".txt"\n${INCBIN("FILE_OF(a)")}${SHOWS_BLOB}`,
  });
  await history(data, (n) => ({ "in/a.txt": `${n}` }));
  const top =
    "#define Q(x) #x\n#define H(x) Q(x.h)\n#if __has_include(H(opt))\n#define V 2\n#else\n#define V 1\n#endif";
  await history(project({ "smake.yaml": app(), "main.c": printing("V", top) }), (n) =>
    n === 2 ? { "opt.h": "" } : {},
  );
});

test("a precompiled header of the user's own appears and changes", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "gcc" }),
    "main.c": `#include "v.h"\n${printing("V")}`,
    "v.h": "#define V 0",
  });
  await p.expectOutput(0);
  await history(p, (n) => p.sh(`echo '#define V ${n}' >other.h && gcc other.h -o v.h.gch`));
});

describe("a thin archive's member changes", () => {
  const files = { "main.c": printing("v", "extern int v;") };
  test("in the project", async () => {
    const builds = { core: { type: "static", sources: "v.c" }, app: { sources: "main.c", dependencies: "core" } };
    await history(project({ ...files, "smake.yaml": yaml(builds) }), (n) => ({ "v.c": `int v = ${n};` }), {
      env: { AR: "ar --thin" },
    });
  });
  test("outside it", async () => {
    const p = project({ ...files, "smake.yaml": app({ ldirs: "out", libraries: "v" }) });
    await history(p, (n) =>
      p.sh(
        `mkdir -p out && echo 'int v = ${n};' | cc -xc -c - -o v.o && { test -e out/libv.a || ar rcsT out/libv.a v.o; }`,
      ),
    );
  });
});

test("the CPU behind -march=native changes", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "../cc", flags: "-march=native" }),
    "main.c": printing("V"),
    // What the driver finds out about the machine comes from outside any file that smake knows.
    "../cc": '#!/bin/sh\nexec gcc "$@" -mtune=generic -fmax-errors=$(cat ../cpu) -DV=$(cat ../cpu)\n',
  });
  await history(p, (n) => ({ "../cpu": `${n}` }));
});

test("a link's map is made again when it is deleted, and clean removes it", async () => {
  const p = project({ "smake.yaml": app({ linkage_flags: "-Wl,-Map,app.map" }), "main.c": printing(1) });
  await p.sh("smake && rm app.map");
  expect((await p.expectOutput(1)).linked).toEqual(["app"]);
  expect(p.exists("app.map")).toBe(true);
  await p.ok("clean");
  expect(p.exists("app.map")).toBe(false);
});

test("a removed source's coverage counts go with it", async () => {
  const p = project({
    "smake.yaml": app({ sources: "*.c" }),
    "main.c": printing(1),
    "g.c": "int g(void) { return 1; }",
  });
  await p.sh("smake run -m coverage && rm g.c && smake run -m coverage");
  expect(p.list(".smake/builds/app@coverage/obj")).toEqual(["main.c.gcda", "main.c.gcno", "main.c.o"]);
});
