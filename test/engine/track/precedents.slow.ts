// One source's run of the preprocessor stands for another's only where that one would have given the same answer.
import { expect } from "vitest";
import { afterEdit, CHAIN, F, testWithCompilers, withCompilers } from "../../support/edits.ts";
import { project, testWith } from "../../support/project.ts";

const guarded = (text) => `#ifndef F_H\n#define F_H\n${text}${F}#endif\n`;
const K = "#define K 1\n";
const CHOICE = (test, first, second) => `#if ${test}\n#define K ${first}\n#else\n#define K ${second}\n#endif\n`;
/** Each run of the preprocessor adds a line to the file `asked`. */
const countingCompiler = (compiler) =>
  `#!/bin/sh\ncase " $* " in *" -E "*" -MD "*) echo >>"$HOME/asked";; esac\nexec ${compiler} "$@"\n`;

/** The long source takes the longest, and so is the first that a build with one job comes to. */
function twoSources(compiler, flags, header, [first, second]) {
  const bulk = Array.from({ length: 200 }, (_, i) => `int bulk${i}(int n) { return n * ${i}; }\n`).join("");
  const p = project({
    "smake.yaml": JSON.stringify({ builds: { app: { sources: "*.c", compiler: "$HOME/counting-cc", flags } } }),
    "../counting-cc": countingCompiler(compiler),
    "long.c": `${first}\n${bulk}int other(int n) { return f(n); }\n`,
    "main.c": `${second}\nint main(int n, char **words) { return f(n) + !words; }\n`,
    "f.h": header,
    "twin/f.h": header,
  });
  p.env.SMAKE_JOBS = "1";
  return p;
}

const INCLUDES = '#include <stdlib.h>\n#include "f.h"';

testWithCompilers.each(
  withCompilers([
    ["a comment and an unused macro", K, `/* A remark. */\n#define SPARE 1\n${K}`, 1],
    ["a comment in a long chain of conditions", CHAIN + K, CHAIN.replace("#endif", "/* A remark. */\n#endif") + K, 1],
    ["a condition that comes out as before", CHOICE("defined __GNUC__", 1, 2), CHOICE("__GNUC__ > 2", 1, 3), 2],
  ]),
)("after %s, %s preprocesses one source for all", async (_, compiler, before, after, runs) => {
  const p = twoSources(compiler, "-Wall", guarded(before), [INCLUDES, `#define OWN\n${INCLUDES}`]);
  expect((await afterEdit(p, { "f.h": guarded(after) })).kept).toEqual(["long.c", "main.c"]);
  expect(p.read("../asked")).toHaveLength(runs);
});

testWith("gcc")("the preprocessor runs seldom while it confirms nothing, until it confirms an edit", async () => {
  // The header has no guard, so each source needs a run of its own. The ten with the pragma are long, and so come first.
  const PRAGMA = '#pragma GCC optimize("O2")\n#include "f.h"';
  const p = twoSources("gcc", "-O1", K + F, [PRAGMA, '#include "f.h"']);
  const long = p.read("long.c");
  for (let i = 1; i < 10; i++) p.write({ [`long${i}.c`]: long.replaceAll(/bulk|other/g, `$&${i}_`) });
  for (let i = 1; i < 9; i++) p.write({ [`short${i}.c`]: `#include "f.h"\nint short${i}(int n) { return f(n); }\n` });
  const { kept } = await afterEdit(p, { "f.h": `#define SPARE 1\n${K}${F}` });
  // It runs in vain for the first three sources and the ninth, and then for the seventeenth and those after it.
  expect(kept).toHaveLength(3);
  expect(p.read("../asked")).toHaveLength(4 + 3);
});

// In each of these the preprocessor finds nothing wrong with long.c, but main.c has to be compiled.
testWithCompilers.each(
  withCompilers([
    ["defines what a condition tests", "#define ON 1", ...[1, 2].map((n) => guarded(CHOICE("ON", n, 0)))],
    [
      "defines what a tested macro names",
      "#define ON 1",
      ...[1, 2].map((n) => guarded(`#define TEST (ON > 0)\n${CHOICE("TEST", n, 0)}`)),
    ],
    ["defines what a flag names", "#define ON 1", ...[1, 2].map((n) => guarded(CHOICE("FLAG", n, 0)))],
    ...[
      ["what a macro's argument names", "#define ON ON", "#define ID(x) x\n#define X ON\n", "ID(defined(X))"],
      [
        "a name that the compiler's macro pastes",
        "#define ONL 1",
        "#ifndef __INT64_C\n#define __INT64_C(c) c##L\n#endif\n",
        "__INT64_C(ON)",
      ],
      ["a name with an escape in it", "#define caf\\u00e9 1", "", "caf\\u00e9"],
      ["a macro without a blank after its name", "#define ON+1", "", "ON"],
    ].map(([what, top, more, test]) => [
      `defines ${what}`,
      top,
      ...[1, 2].map((n) => guarded(more + CHOICE(test, n, 0))),
    ]),
    ["defines the new macro too", "#define SPARE 1", guarded(K), guarded(`${K}#define SPARE 2\n`)],
    ["forbids a word of the new macro", "#pragma GCC poison old", guarded(K), guarded(`${K}#define SPARE old\n`)],
    [
      "reaches a faulty comment",
      "#define ON",
      ...["/* */", "/* /* */"].map((remark) => guarded(`${K}#ifdef ON\n${remark}\n#endif\n`)),
    ],
    [
      "has a choice that follows the new macro",
      '#define OWN 1\n#include "f.h"\n#ifdef SPARE\n#define OWN 2\n#endif',
      guarded(K),
      guarded(`${K}#define SPARE\n`),
    ],
    [
      "includes the header twice",
      '#include "f.h"',
      ...["", "#define SPARE 1\n#undef SPARE\n#define SPARE 2\n"].map((more) => guarded(K) + more),
    ],
    [
      "takes the new line for a macro's argument",
      "#define G(a, b) g(a, b)",
      ...["", "#define SPARE\n"].map((line) =>
        guarded(`${K}static inline void h(void) {\n  // 1) Nothing.\n}\nint G(int a,\n${line}int b);\n`),
      ),
    ],
    [
      "counts in a condition",
      "enum { FIRST = __COUNTER__ };",
      ...[1, 2].map((n) => guarded(CHOICE("__COUNTER__", n, 0))),
    ],
  ]),
)("a source that %s does not go by another's answer, with %s", async (_, compiler, top, before, after) => {
  const p = twoSources(compiler, "-Wall -pedantic -DFLAG=ON", before, [INCLUDES, `${top}\n${INCLUDES}`]);
  expect((await afterEdit(p, { "f.h": after })).kept).not.toContain("main.c");
});

testWithCompilers.each(
  withCompilers([
    ["by a pragma", `#pragma GCC diagnostic ignored "-Wcomment"\n${INCLUDES}`],
    ["by a macro's pragma", `#define DO(x) _Pragma(#x)\nDO(GCC diagnostic ignored "-Wcomment")\n${INCLUDES}`],
    ["by only looking for it", '#if __has_include("f.h")\nint f(int);\n#define f(n) 0\n#endif'],
    ["as a system header", '#include "system.h"'],
  ]),
)("a source that silences a header %s does not answer for others, with %s", async (_, compiler, first) => {
  const p = twoSources(compiler, "-Wall", guarded(K), [first, INCLUDES]);
  p.write({ "system.h": '# 1 "system.h" 3\n#include "f.h"\n' });
  expect((await afterEdit(p, { "f.h": guarded(`/* /* */\n${K}`) })).compiled).toContain("main.c");
});

testWith("gcc")("a source that has skipped a header's exact copy reads it once the two differ", async () => {
  const header = `#pragma once\n${K}${F}`;
  const p = twoSources("gcc", "-Wall", header, [INCLUDES, `${INCLUDES}\n#include "twin/f.h"`]);
  await p.sh("touch -r f.h twin/f.h");
  expect((await afterEdit(p, { "f.h": `${header}/* A remark. */\n` })).status).toBe(1);
});
