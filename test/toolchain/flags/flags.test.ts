import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { responseWords } from "../../../src/toolchain/flags/syntax.ts";
import { app, printing, project, SMAKE, testWith } from "../../support/project.ts";
import { holds, textOf } from "../../support/properties.ts";

testWith("clang").each([
  "-static-pie -rtlib=libgcc -unwindlib=libgcc",
  "-u main -e _start -shared-libgcc",
  "--rtlib libgcc -stdlib=libc++ -Wno-unused-command-line-argument -Wunused-command-line-argument",
  "@options",
  "extra.ld",
])("under clang -Werror, %s reaches only the link", async (flags) => {
  const p = project({
    "smake.yaml": app({
      sources: "main.c, v.s",
      compiler: "clang",
      flags: `-Werror ${flags}`,
      libraries: "m",
      defines: "A",
      idirs: ".",
    }),
    "main.c": printing("v + (int)cbrt(zero)", "#include <math.h>\nextern int v; volatile double zero;"),
    "v.s": '.data\n.globl v\nv: .long 1\n.section .note.GNU-stack,"",@progbits\n',
    options: "-O1 -lm -Wl,-z,now",
    "extra.ld": "EXTRA = 1;",
  });
  expect((await p.expectOutput(1)).stderr).not.toContain("warning");
});

test("a library in a response file follows the objects", async () => {
  const p = project({
    "smake.yaml": app({ flags: "@options" }),
    options: "-DN=1 -L. -lv",
    "main.c": printing("N + v", "extern int v;"),
  });
  await p.sh("echo 'int v = 1;' | cc -xc -c - -o v.o && ar rcs libv.a v.o");
  await p.expectOutput(2);
  p.edit("options", "N=1", "N=2");
  await p.expectOutput(3);
});

test("a response file is split as gcc splits it", () => {
  const p = project();
  holds(60, textOf("ab  '\"\\\n$"), (text) => {
    fc.pre(responseWords(`z${text}b`).every((word) => word !== ""));
    // ld names each file that it cannot find, and reads response files with the same code.
    p.write({ options: `z${text}b` });
    const said = execFileSync("sh", ["-c", "ld @options 2>&1; true"], {
      cwd: p.root,
      encoding: "utf8",
      env: { ...p.env, LC_ALL: "C" },
    });
    expect([...said.matchAll(/cannot find (.*?): No such/gs)].map((match) => match[1])).toEqual(
      responseWords(`z${text}b`),
    );
  });
});

test("a mode's own macro gives way to the project's value", async () => {
  const p = project({ "smake.yaml": app({ defines: "NDEBUG=7", flags: "-Werror" }), "main.c": printing("NDEBUG") });
  await p.expectOutput(7, "run -m release");
});

test.each([
  ["-O2 -Wall -fno-common -fstack-protector-strong -mtune=generic", "gcc", true],
  ["-coverage", "gcc", false],
  ["-fconserve-stack", "gcc", false],
  ["", "./wrapper", false],
])("'%s' with %s is cached: %s", async (flags, compiler, isCached) => {
  const p = project({
    "smake.yaml": app({ flags, compiler }),
    "main.c": printing(1),
    wrapper: '#!/bin/sh\nexec gcc --coverage "$@"\n',
  });
  await p.sh("smake && smake clean");
  expect((await p.expectOutput(1)).cached).toHaveLength(Number(isCached));
});

test("what a compiler has said is remembered for the user's next project", async () => {
  const p = project({ "main.c": printing(1), "../cc": '#!/bin/sh\necho >>../calls\nexec gcc "$@"\n' });
  p.write({ "smake.yaml": app({ compiler: p.path("../cc") }) });
  await p.sh("cp -R . ../second && smake && rm ../calls && cd ../second && smake");
  expect(p.read("../calls")).toBe("\n");
});

describe("CFLAGS and its kin", () => {
  const files = {
    "main.c": printing(
      "C + PRE + cxx() + lib + (int)(long)linked",
      "int cxx(void); extern int lib; extern char linked[];",
    ),
    "b.cpp": '#ifdef C\n#error\n#endif\nextern "C" int cxx() { return CXX + PRE; }',
  };
  const env = {
    CPPFLAGS: "-DPRE=1",
    CFLAGS: "-UC -DC='5 + 5'",
    CXXFLAGS: "-DCXX=100",
    LDFLAGS: "-L. -Wl,--defsym=linked=1000",
    LDLIBS: "-lv",
  };

  testWith("make")("follow the project's own flags, in smake and in its Makefile", async () => {
    const fields = {
      sources: "main.c, b.cpp",
      flags: { default: "-no-pie", "main.c": "-DC=9" },
      linkage_flags: "-Wl,--defsym=linked=9",
    };
    const p = project({ ...files, "smake.yaml": app(fields) });
    await p.sh("echo 'int lib = 10000;' | cc -xc -c - -o v.o && ar rcs libv.a v.o");
    await p.expectOutput(11112, "run", { env });
    await p.expectOutput(11114, "run CPPFLAGS=-DPRE=2", { env });
    expect(await p.sh("smake -q export make && make -s && .smake/targets/app", { env })).toBe("11112");
  });

  test("count only where a build mentions them", async () => {
    const p = project({ "smake.yaml": app({ flags: "$CFLAGS -UN -DN=2" }), "main.c": printing("N") });
    await p.expectOutput(2, "run CFLAGS=-DN=1");
  });
});

test("a second -m gets a warning", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1) });
  for (const _ of [1, 2, 3])
    expect((await p.ok("-m debug -m release")).stderr).toMatch(/only the last, 'release', counts/);
});

testWith("make")("a make that smake starts finds the jobserver", async () => {
  const generate = { run: "make -f sub.mk && touch x.h", outputs: "x.h" };
  const p = project({
    "smake.yaml": app({ generate }, { prebuild: "make -f sub.mk" }),
    "main.c": printing(1),
    "sub.mk": "x:\n\t@true\n",
    Makefile: `all:\n\t+'${process.execPath}' '${SMAKE}' build\n`,
  });
  expect(await p.sh("make -j2 2>&1")).not.toContain("jobserver");
});

test("flags that the driver rejects are reported by the link", async () => {
  const p = project({ "smake.yaml": app({ compiler: "gcc", linkage_flags: "-fno-such-flag" }), "main.c": printing(1) });
  expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("-fno-such-flag") });
});
