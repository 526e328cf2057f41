import { expect } from "vitest";
import { mutant } from "../../support/mutant.ts";
import { app, printing, project, REPOSITORY, testWith } from "../../support/project.ts";

const check = testWith("strace");

check("a generator's undeclared files are named, each with the line to add", async () => {
  const generate = { run: "cat a.txt 'data/b c.txt' >v.h; cd data && echo >log", inputs: "a.txt", outputs: "v.h" };
  const p = project({
    "smake.yaml": app({ generate }, { postbuild: "touch ran" }),
    "main.c": printing("V", '#include "v.h"'),
    "a.txt": "#define V ",
    "data/b c.txt": "1",
  });
  await p.ok("build");
  const { status, stderr, compiled } = await p.smake("--audit");
  expect([status, compiled, p.exists("ran")]).toEqual([1, ["main.c"], false]);
  expect(stderr.match(/add it.*|audit:.*/g)).toEqual([
    'add it to the generator: inputs: ["data/b c.txt"]',
    "add it to the generator: outputs: data/log",
    "audit: 2 files that smake does not know of",
  ]);
  p.write({ "smake.yaml": app({ generate: { ...generate, inputs: "a.txt, data/*.txt", outputs: "v.h, data/log" } }) });
  await p.ok("--audit");
});

testWith(
  "strace",
  "bison",
  "flex",
  "pkg-config",
)("the calculator example is clean", async () => {
  const p = project();
  await p.sh(`cp -R '${REPOSITORY}/example/calc/.' .`);
  expect((await p.ok("--audit")).stderr).toMatch(/audit: no files/);
});

check("it is refused without strace, and with another command", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1) });
  expect(await p.refuses("--audit", { env: { PATH: "/nowhere" } })).toContain("needs strace");
  expect(await p.refuses("clean --audit")).toContain("cannot be combined");
});

check.each([
  ["recorded absences", "[...shadows, ...probed]", "[]", { idirs: "inc" }, /looked for inc\/stdio\.h/],
  [
    "the driver's word on what it reads",
    "...expansion.reads",
    "",
    { flags: "-Bsdk/ -specs=a.specs" },
    /compile main.c read sdk\/a\.specs/,
  ],
  [
    "thin archives' members",
    /archives\.filter.*flatMap\(thinMembers\)/g,
    "[]",
    { libraries: "./thin.a", linkage_flags: "-Wl,-u,v -fuse-ld=lld" },
    /link app read v\.o/,
  ],
  ["the places where a library was not", /rivals\.push\(/g, "Array.of(", { ldirs: "sdk" }, /looked for sdk\/libc\.so/],
])("it fails without %s", async (_, from, to, fields, finding) => {
  const p = project({
    "smake.yaml": app({ compiler: "gcc", ...fields }),
    "main.c": printing("&v != 0", "extern int v __attribute__((weak));"),
    "sdk/a.specs": "",
    "inc/keep": "",
  });
  await p.sh("echo 'int v;' | cc -xc -c - -o v.o && ar rcsT thin.a v.o");
  await p.ok("--audit");
  expect(await p.spawn(process.execPath, [mutant(from, to), "--audit"]).done).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(finding),
  });
});
