// What runs is what was just built.
import { expect, test } from "vitest";
import { app, printing, project, SMAKE, yaml } from "../support/project.ts";

const MODE = printing("V", "#ifdef NDEBUG\n#define V 2\n#else\n#define V 1\n#endif");

test("another smake that builds another mode does not change the program", async () => {
  const other = `'${process.execPath}' '${SMAKE}' build -q -m release`;
  const p = project({
    "smake.yaml": app({}, { postbuild: `${other}; <>; cp <> .; .smake/targets/app; ./app` }),
    "main.c": MODE,
  });
  expect((await p.ok()).stdout).toBe("1\n2\n1\n");
});

test("names made from the result, its neighbours and its replacement are where they always were", async () => {
  const postbuild = ["cp <> <>.bak; echo <>", "<>", "echo new >n && mv n <>"];
  const main =
    '#include <stdio.h>\nint main(int n, char **v) { char s[99]; sprintf(s, "%s.data", *v); return !fopen(s, "r"); }';
  const p = project({ "smake.yaml": app({}, { postbuild }), "main.c": main, ".smake/targets/app.data": "" });
  expect((await p.ok()).stdout).toBe(".smake/targets/app\n");
  expect([p.exists(".smake/targets/app.bak"), p.read(".smake/targets/app")]).toEqual([true, "new\n"]);
});

test.each([
  ["an rpath in the flags", { flags: "-Wl,-rpath,$PWD/old" }, {}, {}],
  ["LD_LIBRARY_PATH", { linkage_flags: "-Wl,--enable-new-dtags" }, {}, { LD_LIBRARY_PATH: "old" }],
  ["LDFLAGS", {}, {}, { LDFLAGS: "-Lold -Wl,-rpath,old" }],
  ["a soname of the user's", { ldirs: "old" }, { linkage_flags: "-Wl,-soname,libcore.so.1" }, {}],
])("the program loads its own library despite %s", async (_, program, library, env) => {
  const builds = {
    core: { type: "shared", sources: "core.c", ...library },
    app: { sources: "main.c", dependencies: "core", ...program },
  };
  const p = project({ "smake.yaml": yaml(builds), "core.c": "int v = 2;", "main.c": printing("v", "extern int v;") });
  await p.sh(
    "mkdir old && echo 'int v = 1;' | cc -shared -xc - -o old/libcore.so && cp old/libcore.so old/libcore.so.1",
  );
  await p.expectOutput(2, "run app", { env });
});

test("a soname's link is installed and uninstalled", async () => {
  const builds = {
    core: { type: "shared", sources: "core.c", flags: "-Wl,-h,libcore.so.1" },
    app: { sources: "main.c", dependencies: "core" },
  };
  const p = project({ "smake.yaml": yaml(builds), "core.c": "int v = 2;", "main.c": printing("v", "extern int v;") });
  expect(
    await p.sh(
      "export PREFIX=../usr; smake install && mv .smake s && ../usr/bin/app && mv s .smake && smake uninstall && test ! -e ../usr",
    ),
  ).toBe("2");
});

test.each([{ idirs: "inc" }, { flags: "-Iinc" }])(
  "a header of the build's own comes before a dependency's: %j",
  async (fields) => {
    const lib = {
      type: "static",
      sources: "lib.c",
      generate: { run: "echo '#define V 1' >gen/v.h; touch gen/w.h", outputs: "gen/v.h, gen/w.h" },
    };
    await project({
      "smake.yaml": yaml({ lib, app: { sources: "src/main.c", dependencies: "lib", ...fields } }),
      "lib.c": "",
      "inc/v.h": "#define V 2",
      "src/main.c": printing("V", '#include "v.h"\n#include "w.h"'),
    }).expectOutput(2, "run app");
  },
);

test("a generator's leak does not stop a sanitized build", async () => {
  const builds = {
    gen: { sources: "gen.c" },
    app: { sources: "main.c", dependencies: "gen", generate: { run: "gen >v.h", outputs: "v.h" } },
  };
  await project({
    "smake.yaml": yaml(builds),
    "gen.c":
      '#include <stdio.h>\n#include <stdlib.h>\nint main(void) { for (int i = 0; i < 9; i++) { char *volatile p = malloc(9); *p = 0; } puts("#define V 1"); }',
    "main.c": printing("V", '#include "v.h"'),
  }).expectOutput(1, "run app -m sanitize");
});
