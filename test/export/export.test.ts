import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { quote } from "../../src/base/shell.ts";
import { inRecipe, inVariable } from "../../src/export/makefile.ts";
import { ninjaValue } from "../../src/export/ninja.ts";
import { app, printing, project, REPOSITORY, testWith } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

const FILES = { make: "Makefile", ninja: "build.ninja" };

describe.each(["make", "ninja"])("export %s", (tool) => {
  const check = testWith(tool);

  /** Exports, then moves the project, so that any absolute path or trace of smake's own build would show. */
  async function exported(p) {
    await p.ok(`export ${tool}`);
    expect(p.read(FILES[tool])).not.toContain(p.top);
    await p.sh(
      "smake clean && mkdir ../elsewhere && cd .. && mv $(ls | grep -vx -e elsewhere -e cache) elsewhere && mkdir project",
    );
    const inCopy = (command) => p.sh(command, { cwd: "../elsewhere/project" });
    return {
      sh: inCopy,
      build: (goals = "") => inCopy(`${tool} -j4 ${goals}`),
      isUpToDate: async () => expect(await inCopy(tool)).toMatch(/Nothing to be done|no work to do/),
    };
  }

  check("the root example gives the programs that smake gives, in every mode", async () => {
    const p = project();
    await p.sh(`cp -R '${REPOSITORY}/smake.yaml' '${REPOSITORY}/example' .`);
    const expected = (await p.ok()).stdout.trim();
    const copy = await exported(p);
    await copy.build("all targetB-debug targetA-release");
    expect(await copy.sh(".smake/targets/targetA && .smake/targets/targetB")).toBe(expected);
    expect(await copy.sh(".smake/targets/targetA-release && .smake/targets/targetB-debug")).toBe(expected);
    expect(await copy.build("run-targetA")).toContain("Hello, world!");
    await copy.isUpToDate();
  });

  testWith(
    tool,
    "bison",
    "flex",
    "pkg-config",
  )("the calculator builds, tests, installs and cleans", async () => {
    const p = project();
    await p.sh(`cp -R '${REPOSITORY}/example/calc/.' .`);
    const expected = (await p.ok("run")).stdout.trim();
    const copy = await exported(p);
    expect((await copy.build()).match(/bison -o|generate gen\/grammar/g)).toHaveLength(1);
    await copy.isUpToDate();
    await copy.sh(`rm gen/grammar.h && ${tool} test && PREFIX=/opt DESTDIR=../stage ${tool} install && ${tool} clean`);
    expect(await copy.sh("../stage/opt/bin/calculate")).toBe(expected);
    expect(await copy.sh("find gen .smake/targets -type f")).toBe("");
  });

  check("a shared library of another project is linked, tracked and installed", async () => {
    const p = project({
      "smake.yaml": app(
        { dependencies: "../lib", flags: "-DAT=$(echo 100)" },
        { prebuild: "echo '#define PRE 10' >pre.h" },
      ),
      "main.c": printing("lib() + AT + PRE", '#include "pre.h"\nint lib(void);'),
      "../lib/smake.yaml": "builds: {lib: {type: shared, sources: lib.c, flags: -Iinc}}",
      "../lib/lib.c": "#include <v.h>\nint lib(void) { return V; }",
      "../lib/inc/v.h": "#define V 1",
    });
    const copy = await exported(p);
    await copy.build();
    expect(await copy.sh(".smake/targets/app")).toBe("111");
    await copy.sh("echo '#define V 2' >../lib/inc/v.h");
    await copy.sh(`PREFIX=$PWD/../usr ${tool} install && ${tool} clean`);
    expect(await copy.sh("../usr/bin/app")).toBe("112");
  });

  check("odd names, flags and commands stay text", async () => {
    const odd = "it's a #$dir";
    const p = project({
      "smake.yaml": app({
        sources: [`${odd}/main.c`, "../up.c"],
        defines: { TEXT: String.raw`"$(a) 'b' \\#c"` },
        generate: { run: "echo '/* $x # */' >g.h\necho >>g.h", outputs: "g.h" },
      }),
      [`${odd}/main.c`]: '#include <stdio.h>\n#include "g.h"\nint main(void) { puts(TEXT); }',
      "../up.c": "",
    });
    const expected = (await p.ok("run")).stdout.trim();
    const copy = await exported(p);
    await copy.build();
    expect(await copy.sh(".smake/targets/app")).toBe(expected);
  });

  check("a link too long for one line goes through a file", async () => {
    const objects = Array.from({ length: 700 }, (_, i) => `${"x".repeat(200)}/${i}.o`);
    const p = project({ "smake.yaml": app({ sources: ["main.c", ...objects] }), "main.c": printing(1), "empty.c": "" });
    await p.sh(
      `cc -c empty.c && mkdir ${"x".repeat(200)} && for i in $(seq 0 699); do ln empty.o ${"x".repeat(200)}/$i.o; done`,
    );
    const copy = await exported(p);
    await copy.build();
    expect(await copy.sh(".smake/targets/app")).toBe("1");
  });

  check("a test's `skip` excuses no other test, and none runs without its scratch folder", async () => {
    const testing = (keys) => project({ "smake.yaml": app({ test: keys }), "main.c": printing(1) });
    const several = testing({ each: { one: { run: "exit 77" }, two: { skip: 77 } } });
    await several.sh(`smake export ${tool} && ${tool} && ! ${tool} test`);
    const inScratch = testing({ scratch: true });
    await inScratch.sh(`smake export ${tool} && ${tool} test && ! TMPDIR=$PWD/absent ${tool} test`);
  });

  test("only a generated file is replaced, unless forced", async () => {
    const p = project({ "smake.yaml": app(), "main.c": "", [FILES[tool]]: "mine" });
    expect(await p.refuses(`export ${tool}`)).toContain("--force");
    expect(p.read(FILES[tool])).toBe("mine");
    await p.sh(`smake export ${tool} --force && smake export ${tool}`);
    expect((await p.ok(`export ${tool} -o -`)).stdout).toBe(p.read(FILES[tool]));
  });
});

testWith("make", "clang")("the Makefile honours CC, CFLAGS and LDFLAGS, and tracks headers", async () => {
  const p = project({
    "smake.yaml": app({ compiler: "gcc" }),
    "main.c": printing("N + V + __clang__ + (int)(long)&linked", '#include "v.h"\nextern char linked;'),
    "v.h": "#define V 10",
  });
  const run = () =>
    p.sh("CC=clang make -s CFLAGS=-DN=100 'LDFLAGS=-no-pie -Wl,--defsym=linked=1000' && .smake/targets/app");
  await p.ok("-g");
  expect(await run()).toBe("1111");
  p.write({ "v.h": "#define V 20" });
  expect(await run()).toBe("1121");
});

test("a name that make cannot express is refused", async () => {
  const p = project({ "smake.yaml": app({ sources: "a;b.c" }), "a;b.c": "" });
  expect(await p.refuses("export make")).toContain("make cannot express the name");
  expect(p.exists("Makefile")).toBe(false);
});

testWith("make", "ninja")("any words reach the command through make and through ninja", () => {
  const p = project();
  const word = fc.string({ unit: fc.constantFrom(..."a '\"$#\\%:;=(){}&~é"), maxLength: 10 });
  const property = fc.property(fc.array(word, { minLength: 1 }), (words) => {
    const line = `printf '[%s]' ${words.map(quote).join(" ")} >>out`;
    p.write({
      out: "",
      Makefile: `V = ${inVariable(line)}\nall:\n\t${inRecipe(line)}\n\t$(V)\n`,
      "build.ninja": `rule r\n  command = $v\nbuild all: r\n  v = ${ninjaValue(line)}\n`,
    });
    for (const tool of ["make", "ninja"]) execFileSync(tool, { cwd: p.root });
    expect(p.read("out")).toBe(
      words
        .map((text) => `[${text}]`)
        .join("")
        .repeat(3),
    );
  });
  fc.assert(property, { seed: 3, numRuns: 100 });
});

test("dot draws targets, modes and builds", async () => {
  const p = project({
    "smake.yaml": "builds: {lib: {type: static}, a: {dependencies: lib}}\ntargets: {'t\"': {builds: {debug: a}}}",
  });
  const edges = (await p.ok("export dot -o -")).stdout.match(/".*->.*"/g);
  expect(edges).toEqual([
    '"target t\\"" -> "mode t\\"/debug"',
    '"mode t\\"/debug" -> "build a"',
    '"build a" -> "build lib"',
  ]);
});

testWith("tmux")("on a terminal it asks before replacing", async () => {
  const p = project({ "smake.yaml": app(), "main.c": "", Makefile: "mine" });
  const t = await terminal(p);
  t.type("smake -g");
  await t.shows(/Replace it\? \[y\/N\]$/);
  t.type("y");
  await t.shows(/wrote Makefile\nprompt\$$/);
});

testWith("make").each(["define", "export", "include"])(
  "a target may be named %s, like a directive of make",
  async (name) => {
    const p = project({
      "smake.yaml": JSON.stringify({ builds: { [name]: { sources: "main.c" } } }),
      "main.c": printing(1),
    });
    expect(await p.sh(`smake --export make && make -s ${name} && make -s && .smake/targets/${name}`)).toBe("1");
  },
);
