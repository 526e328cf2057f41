// A package means the same to smake as to CMake, whichever of the two has installed it.
import fc from "fast-check";
import { expect, test } from "vitest";
import { optionsIn, unwrapped, withValuesJoined } from "../../src/toolchain/flags/syntax.ts";
import { printing, project, testWith } from "../support/project.ts";

const testWithCmake = testWith("cmake", "ninja", "pkg-config");

/** A project whose program prints `expression`, with these packages installed, each in a prefix of its own. */
function using(packages, expression, wanted = "v::v", build = {}) {
  const builds = { app: { sources: "main.c", packages: wanted, ...build } };
  const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": printing(expression, "int cxx(void);") });
  for (const [version, properties] of Object.entries(packages)) {
    p.write({
      [`../${version}/lib/cmake/v/vConfig.cmake`]: `add_library(v::v INTERFACE IMPORTED)\nset_target_properties(v::v PROPERTIES ${properties})`,
      [`../${version}/lib/cmake/v/vConfigVersion.cmake`]: `set(PACKAGE_VERSION ${version})
if(NOT PACKAGE_FIND_VERSION OR PACKAGE_FIND_VERSION_MAJOR EQUAL ${version[0]})\nset(PACKAGE_VERSION_COMPATIBLE TRUE)\nendif()`,
    });
  }
  p.env.CMAKE_PREFIX_PATH = Object.keys(packages)
    .map((version) => p.path(`../${version}`))
    .join(":");
  return p;
}

testWithCmake("each language and each configuration gets its own settings", async () => {
  const options =
    "-DL=$<IF:$<COMPILE_LANGUAGE:CXX>,20,1>;-DM=$<IF:$<CONFIG:Release>,100,0>;$<$<COMPILE_LANGUAGE:CXX>:-fno-rtti>";
  const p = using({ "1.0": `INTERFACE_COMPILE_OPTIONS "${options}"` }, "L + M + cxx()", "v::v", {
    sources: "main.c, cxx.cpp",
    flags: "-Werror",
  });
  p.write({ "cxx.cpp": 'extern "C" int cxx() { return L; }' });
  await p.expectOutput(21);
  await p.expectOutput(121, "run -m release");
});

testWithCmake.each([
  [">= 2", 2],
  ["> 1.2", 2],
  ["= 1.2.0", 1],
  ["< 2", 1],
])("the bound %s chooses among two installed versions", async (bound, expected) => {
  const packages = { "1.2": "INTERFACE_COMPILE_DEFINITIONS V=1", "2.0": "INTERFACE_COMPILE_DEFINITIONS V=2" };
  const p = using(packages, "V", [`v::v ${bound}`]);
  if (expected === 1) p.env.CMAKE_PREFIX_PATH = p.env.CMAKE_PREFIX_PATH.split(":").reverse().join(":");
  await p.expectOutput(expected);
});

testWithCmake("linker options keep their values, and brackets their place, for CMake and for pkg-config", async () => {
  const settings = {
    defines: { A: '"a[b"', B: '"]]"', C: 3 },
    linkage_flags: "-z relro -z now -Xlinker --defsym -Xlinker mark=7",
  };
  const v = { type: "static", sources: "v.c", public: settings, install: { cmake: true, pkgconfig: true } };
  const p = project({
    "smake.yaml": JSON.stringify({ name: "p", builds: { v } }),
    "v.c": "int v;",
    "../user/m.c": printing('C + strcmp(A B, "a[b]]")', "#include <string.h>"),
    "../user/CMakeLists.txt":
      "cmake_minimum_required(VERSION 3.16)\nproject(u C)\nfind_package(p REQUIRED)\nadd_executable(m m.c)\ntarget_link_libraries(m p::v)",
  });
  await p.ok(["install", `PREFIX=${p.top}/prefix`]);
  await p.sh(
    `cmake -GNinja -DCMAKE_PREFIX_PATH=${p.top}/prefix . && ninja >&2 &&
    eval "cc m.c -o n $(PKG_CONFIG_PATH=${p.top}/prefix/lib/pkgconfig pkg-config --cflags --libs v)"`,
    { cwd: "../user" },
  );
  for (const program of ["m", "n"]) {
    const said = await p.sh(`./${program}; readelf -d ${program} | grep -c BIND_NOW; nm ${program} | grep -c mark`, {
      cwd: "../user",
    });
    expect(said).toBe("3\n1\n1");
  }
});

test("joining an option to its value changes nothing that the linker gets", () => {
  const value = fc.constantFrom("now", "a,b", "/a b", "x=1");
  const option = fc.oneof(
    value.map((text) => ["-Xlinker", "-rpath", "-Xlinker", text]),
    fc.constantFrom(["-Wl,-z", "-Wl,now"], ["-lm"], ["libv.a"], ["-Wl,--as-needed"], ["-z", "defs"], ["-u", "f"]),
  );
  const forLinker = (words) => unwrapped(words, "linker", () => undefined);
  fc.assert(
    fc.property(fc.array(option), (options) => {
      const joined = withValuesJoined(options.flat());
      expect(forLinker(joined)).toEqual(forLinker(options.flat()));
      expect(optionsIn(joined).filter(([name, given]) => given !== undefined && name !== "-Xlinker")).toEqual([]);
    }),
    { seed: 1 },
  );
});
