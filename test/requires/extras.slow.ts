// Only what a library installs is built, and its switches are learnt from its tool.
import { expect } from "vitest";
import { testWith } from "../support/project.ts";
import { extend, withLibrary } from "../support/remotes.ts";

const testWithTools = testWith("cmake", "meson", "ninja", "pkg-config");

testWithTools.each(["cmake", "meson"])(
  "%s builds no program that it does not install, but runs a generator",
  async (system) => {
    const p = withLibrary(system, 7);
    p.write({ "v/demo.c": "#error", "v/gen.c": '#include <stdio.h>\nint main(void) { puts("#define MADE"); }' });
    extend(p, system, {
      cmake: `add_executable(demo demo.c)\nadd_executable(gen gen.c)
add_custom_target(header ALL COMMAND gen > made.h DEPENDS gen)
install(FILES \${CMAKE_BINARY_DIR}/made.h DESTINATION include OPTIONAL)`,
      meson: `executable('demo', 'demo.c')
custom_target('h', output: 'made.h', command: executable('gen', 'gen.c'), capture: true, install: true, install_dir: 'include')`,
    });
    p.edit("main.c", /^/, "#include <made.h>\n");
    await p.expectOutput(7);
  },
);

testWithTools("switches that a macro declares are turned, even behind one whose package is missing", async () => {
  const p = withLibrary("cmake", 7);
  const declare = "macro(switch name)\nset(V_${name} ON CACHE BOOL doc)\nendmacro()";
  const guarded = (name, code) => `switch(${name})\nif(V_${name})\n${code}\nendif()`;
  const cmake = [
    declare,
    guarded("TESTS", "find_package(Absent REQUIRED)"),
    guarded("EXAMPLES", "message(FATAL_ERROR no)"),
  ];
  extend(p, "cmake", { cmake: cmake.join("\n") });
  await p.expectOutput(7);
});

testWithTools("a switch stays as it is if the project cannot do without it", async () => {
  const p = withLibrary("cmake", 7);
  extend(p, "cmake", { cmake: 'option(V_DOCS "" ON)\nif(NOT V_DOCS)\nmessage(FATAL_ERROR no)\nendif()' });
  await p.expectOutput(7);
});

testWithTools("Meson tells its options, however they are written", async () => {
  const p = withLibrary("meson", 7);
  p.write({ "v/meson_options.txt": "option('unit-' + 'tests', value: 'enabled', type: 'fea' + 'ture')\n" });
  extend(p, "meson", { meson: "dependency('absent', required: get_option('unit-tests'))" });
  await p.expectOutput(7);
});

testWithTools("the archive is linked if its .pc file gives it another name", async () => {
  const p = withLibrary("cmake", 7);
  p.write({ "v/z.pc.in": "Name: z\nDescription: z\nVersion: 1\nLibs: -L@CMAKE_INSTALL_PREFIX@/lib -lz\n" });
  extend(p, "cmake", {
    cmake: "configure_file(z.pc.in z.pc)\ninstall(FILES ${CMAKE_BINARY_DIR}/z.pc DESTINATION lib/pkgconfig)",
  });
  expect((await p.expectOutput(7, "run -v")).stderr).not.toContain(" -lz");
});

testWith("make")("an option of configure's that says no is turned round by 'off'", async () => {
  const p = withLibrary("configure", 7, "", { entry: { with: { "disable-a": "off", "without-b": "off", c: "off" } } });
  p.write({ "v/configure": `${p.read("v/configure")}echo "$*" >${p.top}/words\n` });
  await p.expectOutput(7);
  expect(p.read("../words")).toContain(" --enable-a --with-b --disable-c\n");
});
