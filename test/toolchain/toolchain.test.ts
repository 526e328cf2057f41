import { expect, test } from "vitest";
import { app, printing, project, testWith, yaml } from "../support/project.ts";

const withToolchains = (toolchains, builds) => JSON.stringify({ toolchains, builds });

testWith("clang")("a toolchain reaches other projects and the compilation database, and can be kept", async () => {
  const p = project({
    "smake.yaml": withToolchains(
      {
        base: { extends: "clang", flags: "-include sdk/one.h" },
        mine: { extends: "base", flags: "-DTWO=2", runner: "env WHO=runner" },
      },
      {
        app: {
          sources: "main.c",
          dependencies: "../lib",
          when: { "toolchain == mine and clang": { defines: "MINE" } },
        },
      },
    ),
    "sdk/one.h": "#define ONE 1",
    "main.c":
      '#include <stdio.h>\n#include <stdlib.h>\nint lib(void);\nint main(void) { printf("%d %s", lib() * MINE, getenv("WHO")); }',
    "../lib/smake.yaml": yaml({ lib: { type: "static", sources: "lib.c", compiler: "gcc -O1" } }),
    "../lib/lib.c": "int lib(void) { return __clang__ * __OPTIMIZE__ * (ONE + TWO); }",
  });
  await p.expectOutput("3 runner", "run -t mine");
  await p.ok("config toolchain=mine");
  expect((await p.expectOutput("3 runner")).compiled).toEqual([]);
  expect(JSON.parse((await p.ok("export compdb -o -")).stdout).map((entry) => entry.arguments[0])).toEqual([
    "clang",
    "clang",
  ]);
  expect((await p.ok(["--complete", "smake -t mi"])).stdout).toBe("mine\n");
  const watch = p.start("run --watch");
  await watch.says(/3 runner/, "stdout");
  p.write({ "sdk/one.h": "#define ONE 2" });
  await watch.says(/4 runner/, "stdout");
});

test("smake path builds nothing, and names the file of that mode and toolchain", async () => {
  const p = project({
    "smake.yaml": yaml({ z: { type: "shared", version: "1.2", sources: "main.c" }, app: { sources: "main.c" } }),
    "main.c": printing(1),
  });
  const paths = [
    (await p.ok("path -m release -t gcc")).stdout.trim(),
    (await p.ok("path z -m release -t gcc")).stdout.trim(),
  ];
  expect(p.exists(".smake")).toBe(false);
  expect(JSON.parse((await p.ok("list --json -m release -t gcc")).stdout).map(({ path }) => path)).toEqual(
    paths.toReversed(),
  );
  await p.ok("build -m release -t gcc");
  expect(await p.sh(`${paths[0]} && basename ${paths[1]} && test -f ${paths[1]}`)).toBe("1\nlibz.so.1.2");
});

test.each([
  ["-t bord", "did you mean 'board'?"],
  ["-t board", /smake.yaml:1:\d+: error: cannot find the compiler of toolchain 'board', 'none-gcc'/],
  ["-t mips-nowhere-gnu", "'mips-nowhere-gnu-gcc'"],
  ["-t loop", "loop → other → loop"],
  ["config toolchain=bord", "did you mean 'board'?"],
  ["run -t lost", "its runner, no-such-emulator, is not installed"],
])("'smake %s' says what is missing", async (args, message) => {
  const toolchains = {
    board: { prefix: "none-" },
    loop: { extends: "other" },
    other: { extends: "loop" },
    lost: { runner: "no-such-emulator <>" },
  };
  const p = project({
    "smake.yaml": withToolchains(toolchains, { app: { sources: "main.c" } }),
    "main.c": printing(1),
  });
  expect(await p.refuses(args)).toMatch(message);
});

test("a postlink may change the program itself", async () => {
  const p = project({ "smake.yaml": app({ flags: "-g", postlink: "$STRIP <>" }), "main.c": printing(1) });
  await p.expectOutput(1);
  expect(await p.sh("readelf -S .smake/targets/app")).not.toContain("debug_info");
});

/** It says that it builds for macOS, and notes how it is asked to link. */
const APPLE_CC = `#!/bin/sh
case " $* " in
*" --version "*) echo "Apple clang version 15.0.0" ;;
*" -dM "*) printf '#define __APPLE__ 1\\n#define __aarch64__ 1\\n'; echo "Target: arm64-apple-darwin" >&2 ;;
*" -c "*) echo "$*" >>compiles; for word; do case $word in -Xarch_host|-fno-common) ;; *) set -- "$@" "$word";; esac; shift; done; exec gcc "$@" ;;
*" -o "*) echo "ZERO_AR_DATE=$ZERO_AR_DATE $*" >>links; while [ "$1" != -o ]; do shift; done; echo linked >"$2" ;;
esac
`;

test("commands for macOS are spelled as its tools want them, and its programs are not started here", async () => {
  const builds = {
    plugins: { type: "static", whole: true, sources: "v.c" },
    other: { type: "static", sources: "v.c" },
    z: { type: "shared", version: "1.3.1", sources: "v.c" },
    app: {
      sources: "v.c",
      dependencies: "plugins, other, z",
      flags: "-Xarch_host -fno-common -force_load v.a -Fsdk -framework Kit -Lsdk -lsys",
      postbuild: "X=1 <>",
    },
  };
  const p = project({
    "smake.yaml": withToolchains({ mac: { cc: "./apple-cc" } }, builds),
    "apple-cc": APPLE_CC,
    "v.c": "int v;",
    "sdk/libsys.tbd": "",
    "sdk/Kit.framework/Kit.tbd": "",
  });
  await p.ok("build -t mac");
  const [library, program] = p.read("links").trim().split("\n");
  expect(library).toMatch(
    /^ZERO_AR_DATE=1 .*-install_name,@rpath\/libz.1.dylib,-current_version,1.3.1 .*libz.1.3.1.dylib/,
  );
  expect(program).toMatch(/-rpath,@loader_path\/.* -Wl,-force_load \S+libplugins.a .* -force_load v.a -framework Kit/);
  expect(program).not.toMatch(/group|dtags|whole-archive|dependency-file/);
  expect(p.read("compiles")).toContain("-Xarch_host -fno-common");
  expect(p.read("compiles")).not.toMatch(/force_load|v\.a|Kit/);
  for (const stub of ["sdk/libsys.tbd", "sdk/Kit.framework/Kit.tbd"]) {
    p.write({ [stub]: "changed" });
    expect((await p.ok("build -t mac")).linked).toEqual(["app"]);
  }
  for (const args of ["app -t mac", "test app -t mac", "app -t mac -m lldb"])
    expect(await p.refuses(args)).toContain("built for arm64-apple-darwin");
  expect(await p.refuses("install -t mac")).toContain("DESTDIR");
});
