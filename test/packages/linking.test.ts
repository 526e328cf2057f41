// Each package keeps its own meaning, in smake and in what it exports.
import { describe, expect, test } from "vitest";
import { printing, project, testWith, yaml } from "../support/project.ts";

const pc = (lines) => `Name: n\nDescription: d\nVersion: 1\n${lines}\n`;
const archive = (path, code) =>
  `mkdir -p "$(dirname '${path}')" && echo '${code}' | cc -fPIC -xc -c - -o t.o && ar rcs '${path}' t.o`;
const ADDS = (n) => `extern int total; int r${n}; __attribute__((constructor)) static void f(void) { total += ${n}; }`;
const WHOLE = (name) => pc(`Libs: -L\${pcfiledir} -Wl,--whole-archive -l${name} -Wl,--no-whole-archive`);
const ODD = "my é (sdk) $x";

const CASES = [
  [
    "takes its library from its own folder",
    { app: { packages: "zed, top", ldirs: "mine" } },
    {
      "zed.pc": pc("Libs: -L${pcfiledir}/old -lzed"),
      "top.pc": pc("Requires: q >= 1"),
      "q.pc": pc("Libs: -L${pcfiledir}/new -lq"),
    },
    [
      archive("old/libzed.a", ""),
      archive("old/libq.a", "int v;"),
      archive("mine/libq.a", "int v;"),
      archive("new/libq.a", "int v = 3;"),
    ],
  ],
  [
    "is linked whole once, however it is reached",
    {
      lib: { type: "static", sources: "zero.c", packages: "one" },
      app: { packages: "both, two", dependencies: "lib" },
    },
    { "one.pc": WHOLE("one"), "two.pc": WHOLE("two"), "both.pc": pc("Requires: one, two"), "zero.c": "int v;" },
    [archive("libone.a", ADDS(1)), archive("libtwo.a", ADDS(2))],
  ],
  [
    "is not linked whole again behind a shared library",
    { lib: { type: "shared", sources: "zero.c", packages: "three" }, app: { dependencies: "lib" } },
    { "three.pc": WHOLE("three"), "zero.c": "int v;" },
    [archive("libthree.a", ADDS(3))],
  ],
  [
    "has any bytes in its paths, and gets an rpath",
    { app: { packages: "q", flags: "-include q.h" } },
    {
      "q.pc": pc(`Cflags: -I"\${pcfiledir}/${ODD}" -DNAME=\\"x\\"\nLibs: -L"\${pcfiledir}/${ODD}" -lq`),
      [`${ODD}/q.h`]: "const char *name = NAME;",
    },
    [`echo 'int v = 3;' | cc -shared -xc - -o '${ODD}/libq.so'`],
  ],
  ...[{ linkage_flags: "-static" }, {}].map((fields) => [
    `brings its private libraries when it is an archive: ${JSON.stringify(fields)}`,
    { app: { packages: "q", ...fields } },
    { "q.pc": pc("Libs: -L${pcfiledir} -lq\nLibs.private: -ldep\nRequires.private: far"), "far.pc": pc("Libs: -lfar") },
    [
      archive("libq.a", "extern int d, f; int v = 3, *p = &d, *q = &f;"),
      archive("libdep.a", "int d;"),
      archive("libfar.a", "int f;"),
    ],
  ]),
];

testWith("pkg-config", "make", "ninja").each(CASES)("a package %s", async (_, builds, files, commands) => {
  const p = project({
    "smake.yaml": yaml({ ...builds, app: { sources: "main.c", ...builds.app } }),
    "main.c": printing("v + total", "extern int v; int total;"),
    ...files,
  });
  p.env.PKG_CONFIG_PATH = p.root;
  await p.sh(commands.join(" && "));
  await p.expectOutput(3, "run app");
  for (const tool of ["make", "ninja"]) {
    expect(await p.sh(`smake export ${tool} && rm -r .smake && ${tool} app >&2 && .smake/targets/app`)).toBe("3");
  }
});

describe("static libraries that need each other", () => {
  const files = {
    "a1.c": "int b(void); int a(void) { return b(); }",
    "a2.c": "int a2(void) { return 4; }",
    "b.c": "int a2(void); int b(void) { return a2(); }",
    "main.c": printing("a()", "int a(void);"),
  };
  const [a, b] = [
    { type: "static", sources: "a?.c" },
    { type: "static", sources: "b.c" },
  ];

  test("link when they say so, with each other's public settings, whichever is built first", async () => {
    const builds = {
      a: { ...a, dependencies: "b", public: { defines: "A=1" } },
      b: { ...b, dependencies: "a", generate: { run: "touch b.h", outputs: "b.h" } },
      app: { sources: "main.c", dependencies: "a" },
    };
    const p = project({ ...files, "b.c": `${files["b.c"]}\nint shared = A;`, "smake.yaml": yaml(builds) });
    await p.ok("b --no-cache");
    expect((await p.expectOutput(4, "run app --no-cache")).compiled).toEqual(["main.c"]);
  });

  test("link when they do not", async () => {
    await project({
      ...files,
      "smake.yaml": yaml({ a, b, app: { sources: "main.c", dependencies: "a, b" } }),
    }).expectOutput(4, "run app");
  });

  test("may not have another kind of build between them", async () => {
    const builds = {
      a: { ...a, dependencies: "b, c" },
      b: { ...b, dependencies: "a" },
      c: { type: "shared", sources: "b.c", dependencies: "b" },
    };
    expect(await project({ ...files, "smake.yaml": yaml(builds) }).refuses("a")).toContain("form a cycle");
  });
});
