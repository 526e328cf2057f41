// Each history ends with the program that a clean build would give, and then with a run that does nothing.
import { describe, expect, test } from "vitest";
import { gatedCompiler, hold } from "../../support/gate.ts";
import { app, printing, project, testWith } from "../../support/project.ts";

const value = (n) => `#define V ${n}\n`;
const USES_V = printing("V", '#include "v.h"');

describe.each(["gcc", "clang"])("%s", (compiler) => {
  const check = testWith(compiler);
  const make = (fields, files, name) =>
    project({ "smake.yaml": app({ compiler, ...fields }), "main.c": USES_V, ...files }, name);

  /** Builds, makes each change, and expects the program to print 1, 2, 3 and so on. */
  async function history(p, ...changes) {
    await p.expectOutput(1);
    for (const [i, change] of changes.entries()) {
      await (typeof change === "function" ? change() : p.write(change));
      await p.expectOutput(i + 2);
    }
  }

  check.each([
    ["a source", "main.c", printing(1), printing(2)],
    ["a header that was not known yet", "v.h", value(1), value(2)],
  ])("%s is saved during its compile", async (_, name, first, second) => {
    const p = make({}, { [name]: first });
    p.write({ "smake.yaml": app({ compiler: gatedCompiler(p, compiler) }) });
    const gate = hold(p, "main.c", "after");
    const smake = p.start();
    await gate.reached();
    p.write({ [name]: second });
    await gate.release();
    await smake.done;
    await p.expectOutput(2);
    await p.ok("clean");
    await p.expectOutput(2);
  });

  check("a header is changed and changed back during a compile", async () => {
    const p = make({}, { "v.h": value(1) });
    p.write({ "smake.yaml": app({ compiler: gatedCompiler(p, compiler) }) });
    const [before, after] = [hold(p, "main.c"), hold(p, "main.c", "after")];
    const smake = p.start();
    await before.reached();
    p.write({ "v.h": value(2) });
    await before.release();
    await after.reached();
    p.write({ "v.h": value(1) });
    await after.release();
    await smake.done;
    await p.expectOutput(1);
  });

  check("a file is replaced by an older one, or rewritten with the same size and time", async () => {
    const p = make({}, { "v.h": value(1), "old.h": value(2) });
    await history(
      p,
      () => p.sh("touch -t 200101010000 old.h && mv old.h v.h"),
      () => p.sh(`touch -r v.h time && echo '#define V 3' >v.h && touch -r time v.h`),
    );
  });

  check("a touch compiles nothing, and a comment links nothing", async () => {
    const p = make({}, { "v.h": value(1) });
    await p.expectOutput(1, "run --no-cache");
    await p.sh("touch main.c smake.yaml && cp v.h w.h && mv w.h v.h && echo ' # why' >>smake.yaml");
    expect((await p.ok("--no-cache")).stderr).toContain("up to date");
    p.write({ "v.h": `${value(1)}/* why */\n` });
    expect(await p.ok("--no-cache")).toMatchObject({ compiled: ["main.c"], linked: [] });
  });

  check("an undone edit comes from the cache, and the link follows", async () => {
    const p = make({}, { "v.h": value(1) });
    await history(p, { "v.h": value(2) });
    p.write({ "v.h": value(1) });
    expect(await p.expectOutput(1)).toMatchObject({ compiled: [], cached: ["main.c"], linked: ["app"] });
  });

  check("outputs that are deleted or overwritten come back", async () => {
    const p = make({}, { "v.h": value(1) });
    await p.expectOutput(1);
    for (const output of [".smake/builds/app/obj/main.c.o", ".smake/builds/app/bin/app", ".smake/targets/app"]) {
      const good = p.read(output);
      for (const spoil of [() => p.remove(output), () => p.write({ [output]: "spoiled" })]) {
        spoil();
        await p.expectOutput(1);
        expect(p.read(output)).toBe(good);
      }
    }
  });

  check("a new header shadows an old one, for the cache too", async () => {
    const p = make({ idirs: "missing, a, b, c" }, { "b/v.h": value(1), "a/other.h": "" });
    await p.expectOutput(1);
    p.write({ "c/v.h": value(9) });
    expect((await p.ok()).stderr).toContain("up to date");
    await history(
      p,
      { "a/v.h": value(2) },
      () => p.sh(`smake clean && mkdir missing && echo '#define V 3' >missing/v.h`),
      { "v.h": value(4) },
    );
  });

  check("a new header shadows a system header, or one named by a macro", async () => {
    const p = make(
      { idirs: "a, b" },
      {
        "main.c": printing("V", '#include <iso646.h>\n#define NAME "v.h"\n#include NAME'),
        "b/v.h": `#ifndef V\n${value(1)}#endif`,
      },
    );
    await history(p, { "v.h": `#ifndef V\n${value(2)}#endif` }, { "a/iso646.h": value(3) });
  });

  check.each(['__has_include("v.h")', "__has_include(<v.h>)", "__has_include(NAME)"])(
    "%s turns true and false",
    async (probe) => {
      const p = make(
        { idirs: "inc" },
        { "main.c": printing("V", `#define NAME <v.h>\n#if ${probe}\n${value(2)}#else\n${value(1)}#endif`) },
      );
      await history(p, { "inc/v.h": "" });
      p.remove("inc/v.h");
      await p.expectOutput(1);
    },
  );

  check("a header is deleted with its #include", async () => {
    const p = make({}, { "v.h": value(1) });
    await history(p, () => {
      p.remove("v.h");
      p.write({ "main.c": printing(2) });
    });
  });

  check("a system header changes, and its folder's link is repointed", async () => {
    const p = project({ "main.c": USES_V, "a/v.h": value(1), "b/v.h": value(3) });
    p.link("system-headers", "a");
    p.write({ "smake.yaml": app({ compiler, flags: `-MMD -isystem ${p.path("system-headers")}` }) });
    await history(p, { "a/v.h": value(2) }, () => p.link("system-headers", "b"));
  });

  check.each(["a b#c$d:e&f", `it's "é" (日本)`, "back\\slash\\ x"])("paths hold %s", async (odd) => {
    const files = { [`${odd}/${odd}.c`]: printing("V", `#include <${odd}.h>`), [`${odd}/inc/${odd}.h`]: value(1) };
    await history(make({ sources: [`${odd}/${odd}.c`], idirs: [`${odd}/inc`] }, files, odd), {
      [`${odd}/inc/${odd}.h`]: value(2),
    });
  });

  check("an include goes through link/.., and the link is repointed", async () => {
    const p = make(
      {},
      {
        "main.c": printing("V", '#include "link/../v.h"'),
        "v.h": value(9),
        "x/in/keep": "",
        "x/v.h": value(1),
        "y/in/keep": "",
        "y/v.h": value(3),
      },
    );
    p.link("link", "x/in");
    await history(p, { "x/v.h": value(2) }, () => p.link("link", "y/in"));
  });

  check("the compiler is rewritten, swapped behind its wrapper, and shadowed on PATH", async () => {
    const wrapper = (n) => `#!/bin/sh\nexec ${compiler} -DV=${n} "$@"\n`;
    const p = make(
      { compiler: "mycc" },
      { "main.c": printing("V"), "late/mycc": wrapper(1), two: wrapper(2), three: wrapper(3) },
    );
    p.env.PATH = `${p.path("early")}:${p.path("late")}:${p.env.PATH}`;
    p.link("inner", "two");
    await history(p, { "late/mycc": `#!/bin/sh\nexec ${p.path("inner")} "$@"\n` }, () => p.link("inner", "three"), {
      "early/mycc": wrapper(4),
    });
  });

  check.each(["CPATH", "C_INCLUDE_PATH"])("%s changes", async (name) => {
    const p = make({}, { "a/v.h": value(1), "b/v.h": value(2) });
    p.env[name] = "a";
    await history(p, () => Object.assign(p.env, { [name]: "b:a" }));
  });

  check("one build's flags change", async () => {
    const text = (n) =>
      JSON.stringify({
        default_compiler: compiler,
        builds: { a: { sources: "a.c", flags: `-DV=${n}` }, b: { sources: "b.c" } },
      });
    const p = project({ "smake.yaml": text(1), "a.c": printing("V"), "b.c": printing(0) });
    await p.ok();
    p.write({ "smake.yaml": text(2) });
    expect(await p.ok()).toMatchObject({ compiled: ["a.c"], cached: [], linked: ["a"] });
  });

  const INCBIN = (line) => printing("data[0] - '0'", `extern const char data[];\n${line}`);
  check.each([
    ["a forced include", { flags: "-include v.h" }, printing("V"), "v.h", value],
    ["a response file", { flags: "@options" }, printing("V"), "options", (n) => `-DV=${n}`],
    [
      "a linker script",
      { linkage_flags: "-no-pie -Wl,extra.ld -Wl,-Map=app.map" },
      printing("(int)(long)&v", "extern char v;"),
      "extra.ld",
      (n) => `v = ${n};`,
    ],
    [
      "a linker's response file",
      { linkage_flags: "-no-pie -Wl,@more" },
      printing("(int)(long)&v", "extern char v;"),
      "more",
      (n) => `--defsym=v=${n}`,
    ],
    ["data for .incbin", {}, INCBIN(String.raw`__asm__(".data\ndata: .incbin \"blob\"\n.text");`), "blob", String],
    [
      "data for .incbin in a macro",
      {},
      INCBIN(String.raw`#define TAKE(f) __asm__(".data\ndata:\n.incbin \"" f "\"\n.text")${"\n"}TAKE("blob");`),
      "blob",
      String,
    ],
  ])("%s changes", async (_, fields, source, name, content) => {
    await history(make(fields, { "main.c": source, [name]: content(1) }), { [name]: content(2) });
  });

  check("plain assembly follows its .include", async () => {
    const files = {
      "main.c": printing("v", "extern int v;"),
      "v.s": '.data\n.globl v\nv:\n.include "n.inc"\n',
      "n.inc": '.include "m.inc"\n',
      "d/m.inc": ".long 1\n",
    };
    await history(make({ sources: "main.c, v.s", flags: "-Wa,-Id" }, files), { "d/m.inc": ".long 2\n" });
  });

  check("an outside library changes, is shadowed, and moves with LIBRARY_PATH", async () => {
    const p = make({ libraries: "v" }, { "main.c": printing("v", "extern int v;") });
    const library = (folder, n) =>
      p.sh(
        `mkdir -p ../${folder} && cd ../${folder} && echo 'int v = ${n};' | cc -xc -c - -o v.o && ar rcs libv.a v.o`,
      );
    p.env.LIBRARY_PATH = `${p.top}/first:${p.top}/second`;
    await library("second", 1);
    await library("third", 4);
    await history(
      p,
      () => library("second", 2),
      () => library("first", 3),
      () => Object.assign(p.env, { LIBRARY_PATH: `${p.top}/third` }),
    );
  });

  check("a library that only a linker script names changes", async () => {
    const p = make(
      { libraries: "./stub.so" },
      { "main.c": printing("v", "extern int v;"), "stub.so": "INPUT(hidden.o)" },
    );
    const object = (n) => p.sh(`echo 'int v = ${n};' | cc -xc -c - -o hidden.o`);
    await object(1);
    await history(p, () => object(2));
  });

  check("a source leaves the program and the archive", async () => {
    const builds = { lib: { type: "static", sources: "lib/*.c" }, app: { sources: "*.c", dependencies: "lib" } };
    const p = project({
      "smake.yaml": JSON.stringify({ default_compiler: compiler, builds }),
      "main.c": printing("&extra ? 1 : 2", "extern int extra __attribute__((weak));"),
      "extra.c": "int extra;",
      "lib/a.c": "int a;",
      "lib/b.c": "int b;",
    });
    await history(p, () => p.sh("rm extra.c lib/a.c"));
    expect(await p.sh("smake lib && ar t .smake/targets/lib")).toBe("b.c.o");
    expect(p.exists(".smake/builds/app/obj/extra.c.o")).toBe(false);
  });

  check.each(["", "output_dir=.smake/flat"])("sources with like names get distinct objects %s", async (options) => {
    const names = ["a/b.c", "a_b.c", "x.c", "x.cpp", "../x.c", "~up/x.c"];
    const files = Object.fromEntries(names.map((name, i) => [name, `int v${i} = ${1 << i};`]));
    const sum = names.map((_, i) => `v${i}`);
    const p = make(
      { sources: ["main.c", ...names], options },
      { ...files, "main.c": printing(sum.join("+"), `extern int ${sum};`) },
    );
    await p.expectOutput(63);
    expect(p.list("..").filter((name) => name.endsWith(".o") && !name.startsWith("project/.smake/"))).toEqual([]);
  });

  check.each([
    ["--coverage", ".gcno"],
    ["-g -gsplit-dwarf", ".dwo"],
    ["-fstack-usage", ".su"],
  ])("%s keeps its side file", async (flags, extension) => {
    const p = make({ flags }, { "v.h": value(1) });
    const sideFile = `.smake/builds/app/obj/main.c${extension}`;
    for (const step of ["true", "smake clean", `rm ${sideFile}`]) {
      await p.sh(step);
      await p.expectOutput(1);
      expect(p.exists(sideFile)).toBe(true);
    }
  });

  check.each([
    ["__TIME__", {}, printing("__TIME__[0] != 0")],
    ["-march=native", { flags: "-march=native" }, printing(1)],
  ])("%s is not cached", async (_, fields, source) => {
    const p = make(fields, { "main.c": source });
    await p.expectOutput(1);
    await p.ok("clean");
    expect((await p.expectOutput(1)).compiled).toEqual(["main.c"]);
  });

  check.each([
    ["-O1", true],
    ["-g", false],
  ])("with %s, a second checkout shares the cache: %s", async (flags, shares) => {
    const p = make({ flags }, { "v.h": value(1) });
    await p.sh("cp -R . ../second && smake");
    expect((await p.expectOutput(1, "run", { cwd: "../second" })).cached).toHaveLength(Number(shares));
    expect(p.read("../second/.smake/targets/app")).not.toContain(p.root);
  });

  check.each(["-g", "--coverage"])("with %s, a copy of a built project builds for its own place", async (flags) => {
    const p = make({ flags }, { "v.h": value(1) });
    await p.sh("smake && cp -a . ../copy");
    await p.expectOutput(1, "run", { cwd: "../copy" });
    expect(p.read("../copy/.smake/targets/app")).not.toContain(p.root);
  });

  check("a header was a copy of another with #pragma once, and is no more", async () => {
    const once = "#pragma once\n#ifndef V\n#define V 1\n#endif\n";
    const p = make({}, { "main.c": printing("V", '#include "v.h"\n#include "a/v.h"'), "v.h": once });
    await p.sh("mkdir a && cp -p v.h a");
    await history(p, { "a/v.h": `#undef V\n${value(2)}` });
  });

  check.each(["-Wp,-Ia -Wp,-Ib", "--include-directory=a --include-directory=b"])(
    "a header is shadowed under %s",
    async (flags) => {
      await history(make({ flags }, { "a/keep": "", "b/v.h": value(1) }), { "a/v.h": value(2) });
    },
  );

  check("a program that is no longer executable is made so again", async () => {
    const p = make({}, { "v.h": value(1) });
    await p.sh("smake && chmod -x .smake/targets/app .smake/builds/app/bin/app");
    await p.expectOutput(1);
  });

  check("warnings from the cache are shown again", async () => {
    const p = make({}, { "v.h": `#warning look here\n${value(1)}` });
    await p.sh("smake && smake clean");
    expect(await p.ok()).toMatchObject({ cached: ["main.c"], stderr: expect.stringContaining("look here") });
  });
});

test("SOURCE_DATE_EPOCH changes", async () => {
  const p = project({ "smake.yaml": app({ compiler: "gcc" }), "main.c": printing("__DATE__[10] - '0'") });
  await p.expectOutput(0, "run", { env: { SOURCE_DATE_EPOCH: "0" } });
  await p.expectOutput(1, "run", { env: { SOURCE_DATE_EPOCH: "40000000" } });
});

test("a profile changes", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "gcc", flags: "-fprofile-use=data" }),
    "main.c": printing(1),
    "data/a.gcda": "1",
  });
  await p.ok();
  p.write({ "data/a.gcda": "2" });
  expect((await p.ok("--explain")).stderr).toContain("main.c: data/a.gcda changed");
});

describe("compilers without a usable depfile", () => {
  const FOREIGN = '#!/bin/sh\n[ "$1" = --version ] || exec gcc "$@"\n';

  test("#include lines are followed", async () => {
    const p = project({
      "smake.yaml": app({ compiler: "./other", idirs: "a, b" }),
      other: FOREIGN,
      "main.c": USES_V,
      "b/v.h": '#define NEXT "w.h"\n# /* ! */ include NEXT',
      "b/w.h": value(1),
    });
    await p.expectOutput(1);
    p.write({ "b/w.h": value(2) });
    await p.expectOutput(2);
    p.write({ "a/v.h": value(3) });
    await p.expectOutput(3);
  });

  test.each([
    ["an include that cannot be followed", FOREIGN, printing("V", "#define Q(x) #x\n#include Q(v.h)")],
    [
      "an unreadable depfile",
      '#!/bin/sh\ngcc "$@" || exit\nfor w; do [ "$l" = -MF ] && echo junk >"$w"; l=$w; done\ntrue\n',
      USES_V,
    ],
  ])("%s is rebuilt every time", async (_, other, source) => {
    const p = project({ "smake.yaml": app({ compiler: "./other" }), other, "main.c": source, "v.h": value(1) });
    await p.ok();
    expect((await p.ok()).compiled).toEqual(["main.c"]);
  });
});

describe("explanations", () => {
  test("say why each action runs", async () => {
    const p = project({ "smake.yaml": app({ idirs: "include" }), "main.c": USES_V, "include/v.h": value(1) });
    const why = async (options) => (await p.ok("--explain", options)).stderr;
    expect(await why()).toContain("main.c: not built before");
    p.write({ "include/v.h": value(2) });
    expect(await why()).toMatch(/^main.c: include\/v.h changed$.*^app: .*main.c.o changed$/ms);
    p.write({ "v.h": value(3) });
    expect(await why()).toContain("main.c: v.h appeared");
    expect(await why({ env: { CPATH: "x" } })).toContain("main.c: $CPATH changed");
    expect(await why({ env: { CPATH: "x", CFLAGS: "-O2 -fno-common" } })).toContain("main.c: the command changed");
  });

  test("-n tells what would run, and changes nothing", async () => {
    const p = project({
      "smake.yaml": app({}, { prebuild: "touch early", postbuild: "touch late" }),
      "main.c": USES_V,
      "v.h": value(1),
    });
    const everything = () => p.sh("cd .. && find . -printf '%p %s %C@\\n'");
    for (const n of [2, 3]) {
      const before = await everything();
      expect(await p.ok("-n")).toMatchObject({ compiled: ["main.c"], linked: ["app"] });
      for (const command of ["clean", "export compdb", "install PREFIX=out", "cache clear"]) {
        await p.ok(`-n ${command}`);
      }
      expect(await everything()).toBe(before);
      await p.ok();
      p.write({ "v.h": value(n) });
    }
  });
});

test("what a failed generator leaves is not taken for the user's file", async () => {
  const generate = [{ run: "echo '+ 1' >>sum.h; test -e ../ready", outputs: "sum.h" }];
  const p = project({ "smake.yaml": app({ generate }), "main.c": printing('\n#include "sum.h"\n') });
  expect((await p.smake()).status).toBe(1);
  p.write({ "../ready": "" });
  await p.expectOutput(1);
  await p.ok("clean");
  expect(p.exists("sum.h")).toBe(false);
});
