import { describe, expect, test } from "vitest";
import { app, printing, project, sample } from "../../support/project.ts";

const PLAIN = "# é\nbuilds:\n  app:\n    sources: main.c\n    flags: -DN=7\n";
const main = printing("N");

describe("files as people write them", () => {
  test("quoted strings and lists may wrap at any indentation", async () => {
    const p = project({
      "smake.yaml": sample("wrapped-strings.yaml"),
      "main.cpp": '#include <cstdio>\nint main(int, char **v) { std::printf("%s %s\\n", ROOT, v[2]); }',
      "src/world.cpp": "",
      "src/physics.cpp": "",
      "src/render/mesh.cpp": "",
      "data/pack.sh": "#!/bin/sh\n",
    });
    const result = await p.ok("game");
    expect(result.stdout).toBe(`${p.root} 1\n`);
    expect(result.stderr).not.toContain("warning");
    await p.ok("-I game");
    expect(p.exists("dist/game")).toBe(true);
  });

  test("an error after a repaired line points into the file as written", async () => {
    const p = project({
      "smake.yaml": sample("wrapped-strings.yaml"),
      "main.cpp": "",
      "src/world.cpp": "",
      "src/physics.cpp": "",
    });
    expect(await p.refuses("build")).toContain("smake.yaml:7:5: error: source 'src/render/mesh.cpp' does not exist");
  });

  test("a first target that is one space short works, with a warning on every run", async () => {
    const p = project({
      "smake.yaml": sample("short-indent.yaml"),
      "one.c": printing(1),
      "two.c": "",
      "main.c": printing(2),
    });
    expect(JSON.parse((await p.ok("list --json")).stdout)).toMatchObject([
      { name: "alpha", builds: { default: "first" } },
      { name: "beta", builds: { default: "second", debug: "third" } },
    ]);
    for (let i = 0; i < 3; i++) expect((await p.ok("build")).stderr).toMatch(/smake.yaml:15:2: warning/);
  });

  test.each([
    ["a byte-order mark", `\ufeff${PLAIN}`],
    ["CRLF", PLAIN.replaceAll("\n", "\r\n")],
    ["UTF-16LE", Buffer.from(`\ufeff${PLAIN}`, "utf16le")],
    ["UTF-16BE without a mark", Buffer.from(PLAIN, "utf16le").swap16()],
    ["Latin-1 in a comment", Buffer.from(PLAIN, "latin1")],
    ["no-break spaces", PLAIN.replaceAll(" ", "\u00a0")],
    ["trailing commas", "builds:\n  app:\n    sources: main.c,\n    flags: [-DN=7, ]\n"],
    ["a list within braces", "builds: {app: {sources: main.c, flags: -O1, -g, -DN=7, libraries: m}}"],
    ["merge keys", "x-base: &b {sources: main.c, flags: -DN=1}\nbuilds:\n  app:\n    <<: *b\n    flags: -DN=7\n"],
    [
      "merge keys in lists",
      "x-base: &b [sources: main.c, flags: -DN=1]\nbuilds:\n  - app:\n    - flags: -DN=7\n    - <<: *b\n",
    ],
    ["a key given twice", PLAIN.replace("flags", "flags: -DN=1\n    flags")],
    ["nested definitions", "definitions:\n  a: b\n  b: [-DN=7]\n  s: main.c\nbuilds:\n  app: {sources: s, flags: a}\n"],
    [
      "a definition that mentions itself",
      "definitions: {m: m}\nbuilds:\n  app: {sources: main.c, flags: -DN=7, libraries: m}\n",
    ],
  ])("%s", async (_, text) => {
    expect((await project({ "smake.yaml": text, "main.c": main }).ok("run")).stdout).toBe("7\n");
  });

  test("numbers and booleans keep their spelling, and a bare {} is the placeholder", async () => {
    const p = project({
      "smake.yaml":
        "builds:\n  - 1.10:\n    - sources: main.c\n    - defines: {N: 010}\ntargets:\n  - no:\n    - build: 1.10\n    - postbuild:\n      - default: {}\n",
      "main.c": main,
    });
    expect((await p.ok("no")).stdout).toBe("8\n");
  });

  test("an unknown key gets a warning with the nearest known one", async () => {
    const p = project({ "smake.yaml": `${PLAIN}    libraires: m\n`, "main.c": main });
    expect((await p.ok()).stderr).toMatch(
      /smake.yaml:6:5: warning: unknown key 'libraires'.*did you mean 'libraries'/s,
    );
  });
});

describe("bad input", () => {
  const build = (lines) => `builds:\n  app:\n${lines.map((line) => `    ${line}\n`).join("")}`;
  const laughs = Array.from({ length: 9 }, (_, i) => `x-${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`).join("\n");
  const doubling = Array.from({ length: 40 }, (_, i) => `  d${i}: d${i + 1}, d${i + 1}`).join("\n");

  test.each([
    ["an empty file", "", /smake.yaml:1:1: error: smake.yaml is empty/],
    ["no builds", "biulds:\n  a: 1\n", /did you mean 'builds'.*has no builds/s],
    ["tabs", "builds:\n\tapp:\n\t\tsources: main.c\n", /smake.yaml:2:1: .*tabs.*spaces/s],
    ["an unquoted glob", build(["sources: *.c"]), /smake.yaml:3:14: .*'\*\.c'/s],
    ["an unclosed quote", build(["sources: 'main.c", "flags: -g"]), /smake.yaml:3:14: .*never closed/],
    ["a misaligned key", "builds:\n  app:\n    sources: main.c\n   flags: -g\n", /smake.yaml:4:.*indented/s],
    [
      "an unquoted placeholder with arguments",
      `${PLAIN}targets:\n  app:\n    postbuild: {} --fast\n`,
      /smake.yaml:8:.*'\{\} --fast'/s,
    ],
    [
      "a missing source",
      build(["sources: main.c, mian.c"]),
      /smake.yaml:3:22: .*'mian.c' does not exist.*sources: main.c, mian.c.*did you mean 'main.c'/s,
    ],
    ["a missing compiler", build(["sources: main.c", "compiler: no-such-cc"]), /smake.yaml:4:15: .*'no-such-cc'/],
    [
      "an unknown build",
      `${PLAIN}targets:\n  t:\n    build: ap\n`,
      /smake.yaml:8:12: .*unknown build 'ap'.*did you mean 'app'/s,
    ],
    ["an unknown type", build(["sources: main.c", "type: statik"]), /smake.yaml:4:11: .*did you mean 'static'/s],
    ["an unbalanced flag", build(["sources: main.c", "flags: -DA=it's"]), /smake.yaml:4:12: .*closing '/],
    ["a split -Wl", build(["sources: main.c", "flags: [-Wl,-z,now]"]), /smake.yaml:4:13: .*quotes/s],
    ["a leading !", `${PLAIN}targets:\n  app:\n    postbuild: ! false\n`, /smake.yaml:8:.*quotes/s],
    [
      "an object over an input",
      build(["sources: main.c", "libraries: ./main.o", "options: output_dir=."]),
      /would overwrite main.o/,
    ],
    ["a build without sources", build(["flags: -g"]), /smake.yaml:2:3: .*no sources/],
    [
      "a cycle of definitions",
      `definitions:\n  a: b\n  b: a\n${build(["sources: a"])}`,
      /smake.yaml:3:6: .*cycle: a → b → a/,
    ],
    ["a cycle of dependencies", build(["sources: main.c", "dependencies: app"]), /smake.yaml:4:19: .*cycle: app → app/],
    ["a cycle of extends", build(["sources: main.c", "extends: app"]), /smake.yaml:4:14: .*cycle/],
    ["a file that is not text", Buffer.from([0x7f, 0x45, 0, 0, 1]), /not a text file/],
    ["over 16 MiB", `#${"x".repeat(17 << 20)}`, /larger than 16 MiB/],
    ["deep nesting", `builds: ${"[".repeat(100_000)}`, /deeper than 64/],
    ["a flood of items", `builds: [${"a,".repeat(2_000_000)}]`, /over a million/],
    ["a flood of aliases", `x-0: &a0 [a]\n${laughs}\n${PLAIN}`, /over a million/],
    ["a flood of definitions", `definitions:\n${doubling}\n${build(["sources: d0"])}`, /over a million/],
  ])("%s", async (_, text, message) => {
    const p = project({ "smake.yaml": text, "main.c": main });
    expect(await p.refuses()).toMatch(message);
    expect(p.list()).toEqual(["main.c", "smake.yaml"]);
  });

  test("a mistake in one target does not stop the others", async () => {
    const p = project({ "smake.yaml": `${PLAIN}  bad:\n    sources: gone.c\n  worse:\n    type: 7\n`, "main.c": main });
    expect(await p.refuses()).toMatch(/gone.c.*unknown type/s);
    expect(await p.sh(".smake/targets/app")).toBe("7");
    await p.ok("app");
  });
});

describe("keys of a build", () => {
  const says = "#include <stdio.h>\nint main(void) { puts(TEXT); }";

  test.each([
    [`-O2 -DTEXT='"a, b"'`, "a, b"],
    [String.raw`-DTEXT=\"$WORD\"`, "env"],
    [String.raw`-Wall, -DTEXT=\"$(echo x | tr x y)\"`, "y"],
    ['-DTEXT=\\"`echo z`\\" -Wl,-rpath,/x', "z"],
    [String.raw`-DF(a,b)=b -DTEXT=F(1,\"$WORD\")`, "env"],
  ])("flags are shell words: %s", async (flags, expected) => {
    await project({ "smake.yaml": app({ flags }), "main.c": says }).expectOutput(expected, "run", {
      env: { WORD: "env" },
    });
  });

  test("a command in flags runs once a run, only for builds that are needed, and its output is followed", async () => {
    const flags = "-DN=$(echo >>runs; cat n)";
    const builds = {
      a: { sources: "main.c", flags },
      b: { sources: "main.c", flags },
      c: { sources: "main.c", flags: "$(touch never)" },
    };
    const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": main, n: "1" });
    for (const n of ["1", "1", "1", "2"]) {
      p.write({ n, runs: "" });
      await p.ok("a b");
      expect([await p.sh(".smake/targets/b"), p.read("runs")]).toEqual([n, "\n"]);
    }
    expect(p.exists("never")).toBe(false);
  });

  test("a file's own flags replace the default", async () => {
    await project({
      "smake.yaml": app({ sources: "main.c,odd.c", flags: [{ default: "-DN=1 -DPLAIN" }, { "odd.c": "-DN=20" }] }),
      "main.c": printing("N + odd", "extern int odd;"),
      "odd.c": "#ifndef PLAIN\nint odd = N;\n#endif",
    }).expectOutput(21);
  });

  test("C and C++ each get their compiler and standard, and flags reach the link", async () => {
    await project({
      "smake.yaml": `default_standard: c++20\n${"builds:\n  app: {sources: [main.c, b.cpp], standard: c99, flags: -fsanitize=undefined -lm}"}`,
      "main.c": printing(
        "(int)(__STDC_VERSION__ / 100 + year() + cbrt(new))",
        "#include <math.h>\nint year(void); volatile double new;",
      ),
      "b.cpp": '#include <string>\nextern "C" int year() { return std::stoi(std::to_string(__cplusplus / 100)); }',
    }).expectOutput(1999 + 2020);
  });

  test("the compiler is the build's, else the default, else $CC", async () => {
    const p = project({ "main.c": main, "smake.yaml": app() });
    const env = { CC: "gcc -DN=1" };
    await p.expectOutput(1, "run", { env });
    p.write({ "smake.yaml": "default_compiler: gcc -DN=2\nbuilds: {app: {sources: main.c}}" });
    await p.expectOutput(2, "run", { env });
    p.edit("smake.yaml", "main.c", "main.c, compiler: env gcc -DN=3");
    await p.expectOutput(3, "run", { env });
  });

  test("a dll is found through ldirs at link time and at run time", async () => {
    const builds = {
      seven: { sources: "seven.c", options: "dll, output_dir=out, target_name=libseven.so" },
      app: { sources: "main.c", dependencies: "seven", ldirs: "out", libraries: "seven, -lm" },
    };
    const p = project({
      "smake.yaml": JSON.stringify({ builds }),
      "seven.c": "int n = 7;",
      "main.c": printing("n", "extern int n;"),
    });
    await p.expectOutput(7, "run app");
    expect(await p.sh(`cd / && '${p.root}/.smake/targets/app'`)).toBe("7");
  });

  test("another kind of compiler gets only the user's flags, and its outputs their given names", async () => {
    const p = project({
      "smake.yaml": app({
        sources: "art/sky.glsl",
        compiler: "./shade",
        flags: "-x1",
        idirs: "inc",
        standard: "c11",
        options: "nolink, output_dir=out, output_format={dirname}/{filename}-{}.spv",
      }),
      "art/sky.glsl": "",
      shade: '#!/bin/sh\n[ "$1" = --version ] || echo "$*" >"$6"\n',
    });
    await p.ok("-m debug");
    expect(p.read("out/art/sky-art_sky.glsl.spv")).toBe("-x1 -Iinc -c art/sky.glsl -o out/art/sky-art_sky.glsl.spv\n");
  });
});

test("`scratch: false` drops the scratch folder that a test would inherit", async () => {
  const each = { here: { scratch: false, run: "test -f main.c" }, away: { run: "test ! -f main.c" } };
  await project({ "smake.yaml": app({ test: { scratch: true, each } }), "main.c": printing(1) }).ok("test");
});

test("an empty folder under `install` never means the root", async () => {
  const p = project({ "smake.yaml": app({ install: { bin: [""] } }), "main.c": printing(1) });
  await p.ok("install DESTDIR=out");
  expect(p.exists("out/usr/local/bin/app")).toBe(true);
  p.write({ "smake.yaml": app({ install: { files: { "main.c": ["share", ""] } } }) });
  expect(await p.refuses("install DESTDIR=out")).toContain("no folder to go into");
});

test("a definition under `private` or `interface` still counts under another key", async () => {
  const p = project({
    "smake.yaml": `definitions: { libs: base, extra: -DN=7 }
builds:
  base: { type: static, public: { defines: BASE=10 } }
  middle:
    type: static
    sources: middle.c
    private: { dependencies: libs }
    interface: { flags: extra }
    when: { not windows: { dependencies: libs, public: { flags: extra } } }
  app: { sources: main.c, dependencies: middle }`,
    "middle.c": "int middle = N;",
    "main.c": printing("BASE + middle", "extern int middle;"),
  });
  await p.expectOutput(17);
});

test("commas within a glob's braces or a macro's brackets do not split, however long or nested those are", async () => {
  const names = Array.from({ length: 40 }, (_, i) => `absent_${i}`);
  const p = project({
    "smake.yaml": app({ sources: `{main,{a,b},${names}}.c,c.c`, defines: `FIRST(n, ${names.join(", ")})=n, N=7` }),
    "main.c": printing(`FIRST(N + a + c${",".repeat(40)})`, "extern int a, c;"),
    "a.c": "int a = 10;",
    "c.c": "int c = 100;",
  });
  await p.expectOutput(117);
});
