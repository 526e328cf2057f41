// The program and every other library get the library that `requires` pins, built as the program is.
import { expect } from "vitest";
import { printing, project, testWith } from "../support/project.ts";
import {
  BUILD_FILES,
  builtIn,
  commit,
  extend,
  requiring,
  SYSTEMS,
  withLibrary,
  writeLibrary,
} from "../support/remotes.ts";

const ARM = "aarch64-linux-gnu";
const check = testWith("cmake", "meson", "make", "git", "pkg-config", `${ARM}-gcc`, "qemu-aarch64");

/** The library `core` twice: as version 1 on the machine, and as version 2 in the folder `core`. */
async function withTwoCores(p) {
  const pc = (prefix) =>
    `Name: core\nDescription: core\nVersion: 1\nCflags: -I${prefix}/include\nLibs: -L${prefix}/lib -lcore\n`;
  const machine = p.path("../machine");
  writeLibrary(p, "cmake", "core");
  extend(
    p,
    "cmake",
    {
      cmake:
        "configure_file(pc.in core.pc)\ninstall(FILES ${CMAKE_CURRENT_BINARY_DIR}/core.pc DESTINATION lib/pkgconfig)",
    },
    "core",
  );
  p.write({
    "core/core.h": "#define CORE 2\nint core(void);\n",
    "core/core.c": "int core(void) { return 2; }\n",
    "core/pc.in": pc("@CMAKE_INSTALL_PREFIX@"),
    "../machine/include/core.h": "#define CORE 1\nint core(void);\n",
    "../machine/lib/pkgconfig/core.pc": pc(machine),
    "../machine/lib/pkgconfig/other.pc": `Name: other\nDescription: other\nVersion: 1\nCflags: -I${machine}/include\n`,
  });
  await p.sh("echo 'int core(void) { return 1; }' | cc -xc - -shared -o ../machine/lib/libcore.so");
  Object.assign(p.env, { PKG_CONFIG_PATH: `${machine}/lib/pkgconfig`, CMAKE_PREFIX_PATH: machine });
  Object.assign(p.env, { LIBRARY_PATH: `${machine}/lib`, LD_LIBRARY_PATH: `${machine}/lib` });
}

check.each(SYSTEMS)("%s gets a pinned library that has another name and that no build lists", async (system) => {
  const p = withLibrary(system, "10 * CORE + core()", "#include <core.h>");
  await withTwoCores(p);
  writeLibrary(p, "configure", "idle");
  p.edit("smake.yaml", '"requires":{', '"requires":{"heart":{"path":"core"},"idle":{"path":"idle"},');
  // The other package puts the machine's headers first.
  p.write({
    "v/deep/find.cmake":
      "find_package(PkgConfig)\npkg_check_modules(X core other)\ntarget_compile_options(v PRIVATE ${X_CFLAGS})",
  });
  extend(p, system, {
    cmake: "include(deep/find.cmake)",
    meson: "",
    configure: "CFLAGS += $(shell pkg-config --cflags other)",
  });
  if (system === "meson")
    p.edit("v/meson.build", "install: true", "install: true, dependencies: [dependency('other'), dependency('core')]");
  const first = await p.expectOutput(22);
  expect(builtIn(first)).not.toContain("idle");
  expect(first.stderr).toMatch(/'v' takes these from this machine: other.pc$/m);
  // What has been learnt is kept.
  p.edit("v/v.c", "10 *", "100 *");
  expect(builtIn(await p.expectOutput(202))).toEqual(["v"]);
  p.edit("core/core.h", "2", "3");
  expect(builtIn(await p.expectOutput(302))).toEqual(["heart", "v"]);
});

check.each([
  ["of headers", { "core/lib/core.h": "#define CORE 2\nstatic int core(void) { return 2; }" }, {}],
  [
    "that smake builds",
    { "core/core.h": "#define CORE 2\nint core(void);", "core/core.c": "int core(void) { return 2; }" },
    { build: { sources: "core.c", public: { idirs: "." } } },
  ],
])("a library's tool gets a pinned library %s", async (_, files, entry) => {
  const p = withLibrary("cmake", "10 * CORE + core()", "#include <core.h>", { build: { dependencies: "core, v" } });
  p.edit("smake.yaml", '"requires":{', `"requires":{"core":${JSON.stringify({ path: "core", ...entry })},`);
  p.write({ ...files, "../machine/core.h": "#define CORE 1\nint core(void);" });
  await p.expectOutput(22, "run CFLAGS=-I../machine");
});

check("a program gets the pinned header, though CFLAGS leads to another by a relative path", async () => {
  const p = withLibrary("cmake", "1");
  p.write({ "../machine/v.h": "#define v() 2" });
  await p.expectOutput(1, "run CFLAGS=-I../machine");
});

check("FetchContent takes the pinned source", async () => {
  const p = withLibrary("cmake", "10 * CORE + core()", "#include <core.h>");
  await withTwoCores(p);
  await commit(p, "theirs", { "core.h": "#define CORE 1\nint core(void);" });
  p.edit("smake.yaml", '"requires":{', '"requires":{"core":{"path":"core"},');
  const fetches = `include(FetchContent)\nFetchContent_Declare(Core GIT_REPOSITORY ${p.top}/theirs GIT_TAG v1)
FetchContent_MakeAvailable(Core)\ntarget_include_directories(v PRIVATE \${core_SOURCE_DIR})`;
  extend(p, "cmake", { cmake: fetches });
  await p.expectOutput(22);
});

check.each([
  { packages: "core >= 1" },
  { libraries: "core" },
  { dependencies: "heart", packages: "other", linkage_flags: "-lcore" },
])("a program with %j gets the pinned header and library", async (fields) => {
  const p = requiring({ heart: { path: "core" } }, "", { dependencies: [], ...fields });
  await withTwoCores(p);
  p.write({ "main.c": printing("10 * CORE + core()", "#include <core.h>") });
  await p.expectOutput(22);
});

check.each(SYSTEMS)(
  "%s builds with the program's standard and mode, and flags under 'with' add to those",
  async (system) => {
    const flags = { [{ cmake: "CMAKE_C_FLAGS", meson: "c_args", configure: "CFLAGS" }[system]]: "-DMORE=1" };
    const top = "#ifndef NDEBUG\n#error\n#endif\n#include <unistd.h>\nuseconds_t posix;";
    const p = withLibrary(system, "__STDC_VERSION__ / 100 + MORE", top, {
      entry: { with: flags },
      build: { standard: "c99" },
    });
    // As in a script from autoconf, the flags are split into words and not read by a shell.
    if (system === "configure") p.edit("v/configure", "echo", () => "$CC $CFLAGS -E -xc /dev/null || exit\necho");
    await p.expectOutput(2000, "run -m release");
    p.edit("smake.yaml", "c99", "c11");
    await p.expectOutput(2012, "run -m release");
  },
);

check("each program gets its own standard of C++, also through a library and over an older one", async () => {
  const program = (standard, dependencies) => ({ sources: "main.cpp", standard, dependencies });
  const builds = {
    middle: { type: "static", sources: "middle.cpp", standard: "c++11", dependencies: "v" },
    newer: program("c++20", "middle, own"),
    older: program("c++14", "v"),
  };
  const p = project({
    "smake.yaml": JSON.stringify({
      requires: { v: { path: "v" }, own: { path: "v", build: { sources: "v.cpp", defines: "v=own", whole: true } } },
      builds,
    }),
    "main.cpp": printing("v() + (own ? own() : 0)", "int v(), own() __attribute__((weak));"),
    "middle.cpp": "",
    "v/v.h": "",
    "v/v.cpp": "int v() { return __cplusplus / 100; }",
    "v/CMakeLists.txt": BUILD_FILES.cmake("v", ["v.cpp"])["CMakeLists.txt"].replace(
      " C)",
      " CXX)\nset(CMAKE_CXX_STANDARD 11)",
    ),
  });
  await p.expectOutput(4040, "run newer");
  await p.expectOutput(2014, "run older");
});

check.each([
  ["CMake", { "v/CMakeLists.txt": "project(v C)\nadd_executable(vgen gen.c)\ninstall(TARGETS vgen)" }],
  ["smake", { "v/smake.yaml": "builds: { v: { type: static, public: { idirs: . } }, vgen: { sources: gen.c } }" }],
])("a generator runs the program of a library that %s builds, in a cross build too", async (_, files) => {
  const p = requiring({ v: { path: "v" } }, "", { generate: { run: "vgen >made.h", outputs: "made.h" } });
  const writing = (n) => `#include <stdio.h>\nint main(void) { puts("#define MADE ${n}"); }`;
  p.write({
    ...files,
    "v/gen.c": writing(2),
    "main.c": printing("MADE", '#include "made.h"'),
    "../bin/vgen": "#!/bin/sh\nexit 1",
  });
  p.env.PATH = `${p.top}/bin:${p.env.PATH}`;
  await p.expectOutput(2);
  p.write({ "v/gen.c": writing(3) });
  await p.expectOutput(3, `run -t ${ARM}`);
});

check("libraries that each need all the earlier ones are built once each", async () => {
  const names = Array.from({ length: 30 }, (_, i) => `n${i}`);
  const requires = Object.fromEntries(names.map((name, i) => [name, { path: name, dependencies: names.slice(0, i) }]));
  const p = requiring(requires);
  for (const name of names) writeLibrary(p, "configure", name);
  p.write({ "main.c": printing("n0() + n29()", "#include <n0.h>\n#include <n29.h>") });
  expect(builtIn(await p.expectOutput(2))).toEqual(names);
});

check.each([
  ["in the project file", { build: { sources: "core.c", public: { idirs: "." } } }],
  ["in a project file of its own", {}],
])("CMake finds and links a pinned library whose build is %s", async (_, entry) => {
  const p = withLibrary("cmake", "10 * CORE + core()", "#include <core.h>");
  await withTwoCores(p);
  p.write({ "core/smake.yaml": "builds: { core: { type: static, sources: core.c, public: { idirs: . } } }" });
  p.edit("smake.yaml", '"requires":{', `"requires":{"core":${JSON.stringify({ path: "core", ...entry })},`);
  const links = "find_library(C core REQUIRED)\nadd_executable(tool tool.c)\ntarget_link_libraries(tool ${C})";
  extend(p, "cmake", { cmake: links });
  p.write({ "v/tool.c": "int core(void);\nint main(void) { return core(); }" });
  await p.expectOutput(22);
  p.edit("core/core.c", "2", "3");
  await p.expectOutput(23);
});

check("a library is not held up by another that only speaks of what it takes from the machine", async () => {
  const p = withLibrary("cmake", 1);
  await withTwoCores(p);
  writeLibrary(p, "cmake", "talker");
  extend(p, "cmake", { cmake: "# core" }, "talker");
  extend(p, "cmake", { cmake: "find_library(C core REQUIRED)" });
  p.edit("smake.yaml", '"requires":{', '"requires":{"talker":{"path":"talker"},');
  expect((await p.expectOutput(1)).stderr).toContain("takes these from this machine: libcore.so");
});

check("a package that is missing does not make all others count as sought", async () => {
  const p = withLibrary("meson", 1);
  await withTwoCores(p);
  extend(p, "meson", { meson: "dependency('nowhere', required: false)" });
  p.edit("smake.yaml", '"requires":{', '"requires":{"core":{"path":"core"},');
  const result = await p.expectOutput(1);
  expect([builtIn(result), result.stderr]).toEqual([["v"], expect.not.stringContaining("from this machine")]);
});

check("a library's tool runs the pinned program, and one that cannot bear the standard keeps its own", async () => {
  const p = withLibrary("cmake", "MADE", '_Static_assert(__STDC_VERSION__ > 201100, "");', {
    build: { standard: "c99" },
  });
  const runs =
    "find_program(GEN vgen)\nexecute_process(COMMAND ${GEN} RESULT_VARIABLE n)\ntarget_compile_definitions(v PRIVATE MADE=${n})";
  extend(p, "cmake", { cmake: runs });
  p.write({
    "tools/CMakeLists.txt": "project(tools C)\nadd_executable(vgen main.c)\ninstall(TARGETS vgen)",
    "tools/main.c": "int main(void) { return 2; }",
    "../bin/vgen": "#!/bin/sh\nexit 1",
  });
  p.env.PATH = `${p.top}/bin:${p.env.PATH}`;
  p.edit("smake.yaml", '"requires":{', '"requires":{"tools":{"path":"tools"},');
  expect((await p.expectOutput(2)).stderr).toContain("'v' cannot be built as c99");
});

check("another project's package is the pinned one, and a file that the user names stays theirs", async () => {
  const p = requiring({ heart: { path: "core" } }, "", { dependencies: "./sub", libraries: "own/libcore.a" });
  await withTwoCores(p);
  p.write({
    "main.c": printing("10 * sub() + mine()", "int sub(void), mine(void);"),
    "sub/smake.yaml": "builds: { sub: { type: static, sources: sub.c, packages: core } }",
    "sub/sub.c": "#include <core.h>\nint sub(void) { return CORE * core(); }",
    "own/mine.c": "int mine(void) { return 1; }",
  });
  await p.sh("cc -c mine.c && ar rcs libcore.a mine.o", { cwd: "own" });
  await p.expectOutput(41);
});
