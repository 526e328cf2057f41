// Libraries that their own tools build, and CMake's packages.
import { expect } from "vitest";
import { app, EXPAT, printing, project, testWith } from "../support/project.ts";
import { commit, requiring, SOURCES } from "../support/remotes.ts";

const ARM = "aarch64-linux-gnu";
const CMAKE = `cmake_minimum_required(VERSION 3.16)
project(v C)
option(V_BUILD_TESTS "" ON)
set(N 1 CACHE STRING "")
if(V_BUILD_TESTS)
  message(FATAL_ERROR "its tests were asked for")
endif()
file(WRITE \${CMAKE_SOURCE_DIR}/litter "")
add_library(v v.c)
target_compile_definitions(v PRIVATE N=\${N})
`;
const INSTALLS = "install(TARGETS v)\ninstall(FILES include/v.h DESTINATION include)\n";
const MESON = {
  "meson.build":
    "project('v', 'c')\nv = library('v', 'v.c', c_args: '-DN=' + (get_option('big').enabled() ? '7' : '1'), install: true)\ninstall_headers('include/v.h')\nimport('pkgconfig').generate(v)",
  "meson_options.txt": "option('big', type: 'feature')",
};
const vendored = (p, files) =>
  p.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`vendor/${path}`, text])));

testWith("cmake", "meson", `${ARM}-gcc`, "qemu-aarch64").each([
  ["CMake", { "CMakeLists.txt": CMAKE + INSTALLS }, { N: 7 }],
  ["CMake that installs nothing", { "CMakeLists.txt": `${CMAKE}include_directories(include)` }, { N: 7 }],
  ["Meson", MESON, { big: "on" }],
])("%s builds a folder once for each content, option, mode and toolchain", async (_, files, settings) => {
  const p = requiring({ v: { path: "vendor", with: settings } });
  vendored(p, { ...SOURCES("N"), ...files });
  const before = p.list("vendor");
  expect((await p.ok("-n")).stderr).toContain("would build 'v'");
  expect((await p.expectOutput(7)).stderr).toMatch(/building v with/);
  await p.expectOutput(7, `run -t ${ARM}`);
  p.write({ "vendor/v.c": "int v(void) {\n#ifdef NDEBUG\nreturn 0;\n#endif\nreturn N + 1; }" });
  await p.expectOutput(8);
  await p.expectOutput(0, "run -m release");
  vendored(p, SOURCES("N"));
  await p.ok("clean");
  expect((await p.expectOutput(7)).stderr).not.toMatch(/building v/);
  expect(p.list("vendor")).toEqual(before);
});

testWith("cmake")("a failure keeps its log, and a wrong option or target is named", async () => {
  const p = requiring({ v: { path: "vendor", with: { NOBODY: 1 } } });
  vendored(p, { ...SOURCES("broken"), "CMakeLists.txt": CMAKE + INSTALLS });
  const { status, stderr } = await p.smake();
  expect([status, stderr]).toEqual([1, expect.stringMatching(/cannot build 'v' with CMake.*vendor\/v\.c:2.*broken/s)]);
  expect(await p.sh(`cat ${/the whole log is (.*)/.exec(stderr)[1]}`)).toContain("$ cmake --build");
  vendored(p, SOURCES(1));
  expect((await p.ok()).stderr).toContain("'v' has no option 'NOBODY'");
  p.edit("smake.yaml", '["v"]', '["v:w"]');
  expect(await p.refuses()).toMatch(/has no library 'w'.*libraries are v/s);
});

testWith("cmake", "git")(
  "two smakes share one build of a library, and one that is killed leaves nothing in the way",
  async () => {
    const p = requiring({ v: { git: "../v" } });
    const waits = `execute_process(COMMAND sh -c "echo >>${p.top}/started; cat ${p.top}/go")\n`;
    await commit(p, "v", { ...SOURCES(1), "CMakeLists.txt": CMAKE + waits + INSTALLS });
    await p.sh("mkfifo ../go && touch ../started && cp -R . ../second");
    const killed = p.start();
    await expect.poll(() => p.read("../started")).toBe("\n");
    const [first, second] = [p.start("run"), p.start("run", { cwd: "../second" })];
    for (const each of [first, second]) await each.says(/waiting for another smake/);
    killed.child.kill("SIGKILL");
    await expect.poll(() => p.read("../started")).toBe("\n\n");
    await p.sh("echo >../go");
    expect([(await first.done).stdout, (await second.done).stdout, p.read("../started")]).toEqual([
      "1\n",
      "1\n",
      "\n\n",
    ]);
  },
);

const GOOGLETEST = "/usr/src/googletest";
const USES_EXPAT = printing('XML_Parse(XML_ParserCreate(0), "<a/>", 4, 1)', "#include <expat.h>");

testWith(EXPAT, "cmake", "make", `${ARM}-gcc`, "qemu-aarch64").each(["cmake", "configure"])(
  "Expat's archive is built with %s, for here and for aarch64",
  async (system) => {
    const p = project({ "smake.yaml": app(), "main.c": USES_EXPAT });
    await p.sh(`tar -czf ../expat-2.2.1.tar.gz -C '${EXPAT}/..' libexpat && smake add ../expat-2.2.1.tar.gz`);
    p.edit("smake.yaml", "system: cmake", `system: ${system}`);
    await p.expectOutput(1);
    expect(await p.sh("readelf -d .smake/targets/app")).not.toContain("expat");
    await p.expectOutput(1, `run -t ${ARM}`);
  },
);

testWith(
  GOOGLETEST,
  "cmake",
  "git",
  `${ARM}-g++`,
  "qemu-aarch64",
)("googletest's repository serves tests here and on aarch64", async () => {
  const p = project({
    "smake.yaml": "builds:\n  unit: { sources: unit.cpp, test: true, flags: -Wall -Wextra -Werror }\n",
    "unit.cpp": "#include <gmock/gmock.h>\nTEST(Sums, Add) { EXPECT_THAT(1 + 1, testing::Eq(2)); }",
  });
  await p.sh(`cp -R ${GOOGLETEST} ../googletest`);
  await commit(p, "googletest", {});
  await p.ok("add ../googletest@v1");
  expect((await p.ok("test -v")).stderr).toContain("PASSED  ] 1 test");
  p.edit("smake.yaml", "dependencies: googletest", 'dependencies: "googletest:gmock_main"');
  expect((await p.ok(`test -v -t ${ARM}`)).stderr).toContain("PASSED  ] 1 test");
  await p.ok("build");
  const spies = Object.fromEntries(["git", "cmake"].map((name) => [`../spies/${name}`, "#!/bin/sh\nexit 1"]));
  p.write(spies);
  expect(await p.ok("test --offline", { env: { PATH: `${p.top}/spies:${p.env.PATH}` } })).toMatchObject({
    compiled: [],
  });
});

testWith(
  "cmake",
  "/usr/include/fmt",
  "/usr/include/nlohmann",
)("Debian's fmt and nlohmann_json go by their CMake names", async () => {
  const p = project({
    "smake.yaml": app({
      sources: "main.cpp",
      packages: "fmt::fmt >= 9, nlohmann_json::nlohmann_json, Threads::Threads",
      standard: "c++98",
    }),
    "main.cpp":
      '#include <fmt/core.h>\n#include <nlohmann/json.hpp>\nint main() { fmt::print("{}", nlohmann::json::parse("[1,2]").size()); }',
  });
  await p.expectOutput(2);
  expect(await p.sh("readelf -d .smake/targets/app")).not.toMatch(/RPATH|RUNPATH/);
  for (const [name, message] of [
    ["fmt::fnt", "did you mean 'fmt::fmt'?"],
    ["fmt::fmt >= 99", "is at version 9"],
    ["nothing::at_all", "CMAKE_PREFIX_PATH"],
  ]) {
    p.write({ "smake.yaml": app({ sources: "main.cpp", packages: name }) });
    expect(await p.refuses()).toContain(message);
  }
});

testWith("cmake")(
  "a package's components, transitive targets and generator expressions work, and a change is noticed",
  async () => {
    const config = (n) => `if(NOT "part" IN_LIST Kit_FIND_COMPONENTS)
  message(FATAL_ERROR "name a component")
endif()
add_library(Kit::base STATIC IMPORTED)
set_target_properties(Kit::base PROPERTIES IMPORTED_LOCATION "\${CMAKE_CURRENT_LIST_DIR}/libv.a" INTERFACE_COMPILE_DEFINITIONS "$<$<PLATFORM_ID:Linux,Darwin>:N=${n}>;TEXT=\\"a b\\"")
add_library(Kit::part INTERFACE IMPORTED)
set_target_properties(Kit::part PROPERTIES INTERFACE_LINK_LIBRARIES Kit::base)`;
    const p = project({
      "smake.yaml": app({ packages: "Kit::part" }),
      "main.c": printing("N * 10 + v + (int)sizeof TEXT", "extern int v;"),
      "../first/keep": "",
    });
    p.env.CMAKE_PREFIX_PATH = `${p.top}/first:${p.top}/my sdk`;
    const publish = (prefix, n) => {
      p.write({ [`../${prefix}/lib/cmake/Kit/KitConfig.cmake`]: config(n) });
      return p.sh("echo 'int v = 1;' | cc -xc -c - -o v.o && ar rcs libv.a v.o", { cwd: `../${prefix}/lib/cmake/Kit` });
    };
    for (const [prefix, n] of [
      ["my sdk", 1],
      ["my sdk", 2],
      ["first", 3],
    ]) {
      await publish(prefix, n);
      await p.expectOutput(n * 10 + 5);
    }
  },
);

testWith("cmake", "/usr/include/zlib.h")("a library gets the project's copy of one that it looks for", async () => {
  const p = requiring({ v: { path: "vendor" }, zlib: { path: "z" } });
  p.edit("smake.yaml", '["v"]', '["v","zlib"]');
  const finds = "find_package(ZLIB REQUIRED)\ntarget_link_libraries(v PRIVATE ZLIB::ZLIB)\n";
  vendored(p, { ...SOURCES(1), "v.c": "#include <zlib.h>\nint v(void) { return PINNED; }" });
  p.write({
    "vendor/CMakeLists.txt": CMAKE + finds + INSTALLS,
    "z/zlib.h": "#define PINNED 9",
    "z/z.c": "int z;",
    "z/CMakeLists.txt":
      "project(z C)\nadd_library(z z.c)\ninstall(TARGETS z)\ninstall(FILES zlib.h DESTINATION include)",
  });
  await p.expectOutput(9);
});
