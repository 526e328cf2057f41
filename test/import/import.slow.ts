import { expect } from "vitest";
import { parse } from "yaml";
import { EXPAT, project, testWith } from "../support/project.ts";

/** From here on there is no CMake. */
async function imported(p, args = "import") {
  const { stderr } = await p.ok(args);
  expect(p.read("smake.yaml")).not.toMatch(/\/tmp|\/usr/);
  p.write({ "../spies/cmake": "#!/bin/sh\nexit 1" });
  p.env.PATH = `${p.top}/spies:${p.env.PATH}`;
  return stderr;
}

testWith(
  "cmake",
  EXPAT,
  "g++",
)("Expat is imported, and passes its tests with smake alone", async () => {
  const p = project();
  await p.sh(`cp -R '${EXPAT}/.' . && rm expat_config.h`);
  expect(await imported(p)).toMatch(/not carried over: the custom command of expat \(CMakeLists.txt:\d+\)/);
  expect((await p.ok("test")).stderr).toContain("2 passed");
  await p.ok("install PREFIX=out");
  expect(await p.sh("cd out && find . ! -type d | LC_ALL=C sort | cut -c3- | xargs")).toBe(
    "bin/xmlwf include/expat.h include/expat_external.h lib/libexpat.so lib/libexpat.so.1 lib/libexpat.so.1.6.3 lib/pkgconfig/expat.pc share/man/man1/xmlwf.1",
  );
});

testWith("cmake", "/usr/src/googletest", "g++")(
  "googletest is imported, and its samples run with smake alone",
  async () => {
    const p = project();
    await p.sh("cp -R /usr/src/googletest/. .");
    await imported(p, "import gtest_build_samples=ON BUILD_GMOCK=OFF");
    expect((await p.ok("run sample1_unittest")).stdout).toContain("PASSED  ] 6 tests");
    await p.ok("install PREFIX=out");
    expect(p.list("out/include").filter((path) => !path.startsWith("gtest"))).toEqual([]);
    // Its options depend on each other, so CMake configures it many times.
  },
  600_000,
);

const TEST = "#include <shape.h>\n#include <stdlib.h>\nint main(void) { return area() != 6 || SHARED != 1; }";
const FILES = {
  "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
project(shapes VERSION 1.2 LANGUAGES C)
set(CMAKE_C_STANDARD 11)
add_compile_options(-Wall)
file(WRITE \${CMAKE_SOURCE_DIR}/litter "")
file(WRITE \${CMAKE_BINARY_DIR}/made/made.h "#define MADE 3\\n")
add_library(parts OBJECT parts.c)
add_library(shape src/a.c src/b.c src/c.c src/d.c $<TARGET_OBJECTS:parts>)
add_library(shapes::shape ALIAS shape)
set_source_files_properties(src/b.c PROPERTIES COMPILE_DEFINITIONS "SIDE=2")
target_include_directories(shape PUBLIC $<BUILD_INTERFACE:\${CMAKE_SOURCE_DIR}/include> PRIVATE \${CMAKE_BINARY_DIR}/made)
target_compile_definitions(shape PUBLIC SHARED=1 PRIVATE "NAME=\\"a, b\\"")
find_library(MATH m)
target_link_libraries(shape PRIVATE \${MATH})
enable_testing()
foreach(name one two three)
  add_executable(\${name} tests/\${name}.c)
  target_link_libraries(\${name} shapes::shape)
  add_test(NAME \${name} COMMAND \${name})
endforeach()
add_executable(tool tool.c)
add_test(NAME reads COMMAND tool \${CMAKE_SOURCE_DIR}/tests/one.c WORKING_DIRECTORY \${CMAKE_SOURCE_DIR}/src)
add_test(NAME refuses COMMAND tool nothing)
set_tests_properties(refuses PROPERTIES WILL_FAIL ON FAIL_REGULAR_EXPRESSION crash)
add_test(NAME script COMMAND sh -c true)
add_custom_target(manual COMMAND true)
`,
  "include/shape.h": "int area(void);",
  "parts.c": "int parts;",
  "src/a.c":
    '#include "made.h"\nextern int side, parts;\nint area(void) { return MADE * side + parts + sizeof NAME - 5; }',
  "src/b.c": "int side = SIDE;",
  "src/c.c": "int c;",
  "src/d.c": "int d;",
  "src/windows.c": "#error",
  "tool.c": '#include <stdio.h>\nint main(int n, char **words) { return !fopen(words[n - 1], "r"); }',
  ...Object.fromEntries(["one", "two", "three"].map((name) => [`tests/${name}.c`, TEST])),
};

testWith("cmake")("it writes what a person would, names all that it leaves, and overwrites nothing", async () => {
  const p = project(FILES);
  expect((await p.smake("-n")).stderr).toContain("'smake import'");
  const said = await imported(p);
  expect(said.match(/(?<=not carried over: ).*/g)).toBeNull();
  expect(said).toMatch(/made.h has no template.*left out: manual/s);
  expect(parse(p.read("smake.yaml"))).toMatchObject({
    builds: {
      common: { standard: "gnu11", flags: "-Wall" },
      shape: {
        sources: "src/*.c",
        excludes: "src/windows.c",
        public: { idirs: "include", defines: "SHARED=1" },
        libraries: "m",
      },
      tests: { each: "tests/*.c", dependencies: "shape" },
    },
  });
  expect((await p.ok("test")).stderr).toContain("6 passed");
  expect(p.exists("litter")).toBe(false);
  expect(await p.refuses("import")).toContain("--force");
});

testWith("cmake", "ninja")(
  "it reaches sources further up, and keeps what commands write and CMake installs",
  async () => {
    const p = project({
      "build/cmake/CMakeLists.txt": `cmake_minimum_required(VERSION 3.0)
project(deep C)
set(CMAKE_BUILD_TYPE Release)
file(STRINGS ../../lib/deep.c lines)
configure_file(shipped.in shipped.h)
configure_file(shipped.in private.h)
add_custom_command(OUTPUT made.h COMMAND touch made.h)
add_library(deep ../../lib/deep.c made.h)
target_include_directories(deep PUBLIC \${CMAKE_BINARY_DIR})
install(TARGETS deep)
install(FILES \${CMAKE_BINARY_DIR}/shipped.h DESTINATION include)
enable_testing()
add_subdirectory(tests)`,
      "build/cmake/shipped.in": "#cmakedefine FEATURE\n",
      "build/cmake/tests/CMakeLists.txt":
        "file(COPY input DESTINATION .)\nadd_executable(reads reads.c)\ntarget_link_libraries(reads deep)\nadd_test(reads reads)",
      "build/cmake/tests/input": "",
      "build/cmake/tests/reads.c":
        '#include <stdio.h>\n#include <private.h>\nint main(void) { return !fopen("input", "r"); }',
      "lib/deep.c": "#include <made.h>\n#include <private.h>\nint deep;",
    });
    const cwd = "build/cmake";
    expect((await p.ok("import", { cwd })).stderr).toMatch(/made.h is not made by its custom command/);

    await p.ok("test", { cwd });
    await p.ok("install PREFIX=../../out", { cwd });
    expect(p.list("out/include")).toEqual(["shipped.h"]);
  },
);
