// A library that its own tool has built is built again when anything changes that the tool has looked at, and only then.
import { expect } from "vitest";
import { mutant } from "../support/mutant.ts";
import { testWith } from "../support/project.ts";
import { builtIn, commit, extend, SYSTEMS, withLibrary } from "../support/remotes.ts";

const check = testWith("cmake", "meson", "make", "git", "pkg-config", "strace");
const pc = (n) => `Name: dial\nDescription: a package\nVersion: 1\nCflags: -DPACKAGE=${n}\n`;
const program = (n) => `#!/bin/sh\necho $((${n} + \${KNOB:-0}))\n`;

/** Its function returns one digit each for a header, a package and a program of the machine. */
function readingOutside(system) {
  const p = withLibrary(system, "100 * HEADER + 10 * PACKAGE + PROGRAM", "#include <tune.h>");
  extend(p, system, {
    cmake: `find_package(PkgConfig)\npkg_check_modules(DIAL dial)
execute_process(COMMAND number OUTPUT_VARIABLE n OUTPUT_STRIP_TRAILING_WHITESPACE)
target_compile_options(v PRIVATE \${DIAL_CFLAGS} -DPROGRAM=\${n})`,
    meson: "",
    configure: "CFLAGS += $(shell pkg-config --cflags dial) -DPROGRAM=$(shell number)",
  });
  const asks =
    "dependencies: dependency('dial'), c_args: '-DPROGRAM=' + run_command('number', check: true).stdout().strip()";
  if (system === "meson") p.edit("v/meson.build", "install: true", `install: true, ${asks}`);
  p.write({ "../far/tune.h": "#define HEADER 1", "../far/dial.pc": pc(1), "../far/number": program(1) });
  const folders = `${p.top}/near:${p.top}/far`;
  Object.assign(p.env, { CPPFLAGS: "-I../near -I../far", PKG_CONFIG_PATH: folders, PATH: `${folders}:${p.env.PATH}` });
  return p;
}

check.each(SYSTEMS)(
  "%s builds again for a header, a package, a program or a variable, and the audit agrees",
  async (system) => {
    const p = readingOutside(system);
    await p.expectOutput(111);
    for (const [name, text, expected] of [
      ["far/tune.h", "#define HEADER 2", 211],
      ["near/tune.h", "#define HEADER 3", 311],
      ["far/dial.pc", pc(2), 321],
      ["near/dial.pc", pc(3), 331],
      ["far/number", program(2), 332],
      ["near/number", program(3), 333],
    ]) {
      p.write({ [`../${name}`]: text });
      expect((await p.expectOutput(expected, "run --explain")).stderr).toMatch(/library v: .*(changed|appeared)/);
    }
    p.env.KNOB = "1";
    await p.expectOutput(334);
    // None of this concerns it.
    p.write({ "../near/other.h": "", "../near/other.pc": "", "../near/other": program(0), "notes.txt": "" });
    Object.assign(p.env, { OTHER: "1", TERM: "dumb", LANG: "C", PATH: `${p.top}/none:${p.env.PATH}` });
    await p.sh("touch ../near/tune.h && smake clean");
    expect(builtIn(await p.expectOutput(334))).toEqual([]);
    const audit = await p.ok("--audit");
    expect([builtIn(audit), audit.stderr]).toEqual([["v"], expect.stringContaining("audit: no files")]);
  },
);

check("the audit finds what the recorder has missed", async () => {
  const p = readingOutside("configure");
  p.write({ "../near/keep": "" });
  const blind = mutant("...installed, ...variables, ...outside", "...installed");
  const { status, stderr } = await p.spawn(process.execPath, [blind, "--audit"]).done;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/looked for \S+near\/tune.h without smake/)]);
  expect(stderr).toMatch(/library v read \S+far\/dial.pc without smake/);
});

check(
  "CMake builds again for its toolchain file, a variable that it asks for, and a library that appears",
  async () => {
    const p = withLibrary("cmake", "100 * TOOLS + 10 * ASKED + FOUND");
    const finds =
      "find_library(EXTRA extra)\ntarget_compile_definitions(v PRIVATE ASKED=$ENV{asked} FOUND=$<BOOL:${EXTRA}>)";
    extend(p, "cmake", { cmake: finds });
    p.write({ "tools.cmake": "add_compile_definitions(TOOLS=1)", "../sdk/lib/keep": "" });
    Object.assign(p.env, { CMAKE_TOOLCHAIN_FILE: "tools.cmake", CMAKE_PREFIX_PATH: "../sdk", asked: "1" });
    await p.expectOutput(110);
    p.edit("tools.cmake", "1", "2");
    await p.expectOutput(210);
    p.env.asked = "2";
    await p.expectOutput(220);
    p.write({ "../sdk/lib/libother.a": "" });
    expect(builtIn(await p.expectOutput(220))).toEqual([]);
    p.write({ "../sdk/lib/libextra.a": "" });
    expect((await p.expectOutput(221)).stderr).toContain("'v' takes these from this machine: libextra.a");
  },
);

check("a program whose reading cannot be recorded is named", async () => {
  const p = withLibrary("configure", 1);
  await p.sh("echo 'int main(void) { return 0; }' | cc -xc - -static -o ../tool");
  extend(p, "configure", { configure: `X := $(shell ${p.top}/tool)` });
  expect((await p.expectOutput(1)).stderr).toContain(`cannot see what ${p.top}/tool, which is linked statically`);
});

check.each([
  ["configure", "./configure --prefix=/none && make"],
  ["cmake", "cmake . && make"],
])("what %s has left in a folder misleads nothing, and a link out of it is followed", async (system, byHand) => {
  const p = withLibrary(system, "10 * MADE + LINKED", '#include "made.h"\n#include "shared/linked.h"');
  extend(p, system, {
    cmake: "configure_file(made.txt made.h)\ninclude_directories(${CMAKE_BINARY_DIR})",
    configure: "v.o: made.h\nmade.h: made.txt ; cp $< $@",
  });
  p.write({ "v/made.txt": "#define MADE 1\n", "../shared/linked.h": "#define LINKED 1\n" });
  p.link("v/shared", "../../shared");
  await p.sh(`${byHand} && touch -d 2020-01-01 made.h`, { cwd: "v" });
  p.write({ "v/made.txt": "#define MADE 2\n" });
  await p.expectOutput(21);
  p.write({ "../shared/linked.h": "#define LINKED 2\n" });
  await p.expectOutput(22);
});

check("a build that --offline has kept from a download does not serve a run that may download", async () => {
  const p = withLibrary("meson", "FOUND");
  await commit(p, "part", { "meson.build": "project('part')" });
  p.write({ "v/subprojects/part.wrap": `[wrap-git]\nurl = ${p.top}/part\nrevision = HEAD\n` });
  const found = "subproject('part', required: false).found()";
  p.edit("v/meson.build", "install: true", `install: true, c_args: ${found} ? '-DFOUND=1' : '-DFOUND=0'`);
  await p.expectOutput(0, "run --offline");
  await p.expectOutput(1);
  await p.expectOutput(1, "run --offline");
});

check("a store that has been moved, here to a path with a space, is built again", async () => {
  const p = readingOutside("meson");
  await p.expectOutput(111);
  await p.sh("mv ../cache '../new cache'");
  p.env.SMAKE_CACHE_DIR = p.path("../new cache");
  await p.expectOutput(111);
  p.write({ "../far/tune.h": "#define HEADER 2" });
  await p.expectOutput(211);
});

check("what a build reads through a link that it has made, or copies as a whole folder, counts too", async () => {
  const p = withLibrary("cmake", "10 * LINKED + COPIED", '#include "link/linked.h"\n#include "copy/copied.h"');
  const reaches = `file(CREATE_LINK ${p.top}/linked \${CMAKE_BINARY_DIR}/link SYMBOLIC)\nfile(COPY ${p.top}/copy DESTINATION .)\ninclude_directories(\${CMAKE_BINARY_DIR})`;
  extend(p, "cmake", { cmake: reaches });
  const copied = '#if __has_include("more.h")\n#define COPIED 2\n#else\n#define COPIED 1\n#endif';
  p.write({ "../linked/linked.h": "#define LINKED 1", "../copy/copied.h": copied });
  await p.expectOutput(11);
  p.write({ "../linked/linked.h": "#define LINKED 2" });
  await p.expectOutput(21);
  p.write({ "../copy/more.h": "" });
  await p.expectOutput(22);
});

check("a library's .pc file is read once pkg-config has been installed", async () => {
  const p = withLibrary("cmake", 1);
  extend(p, "cmake", { cmake: "install(FILES v.pc DESTINATION lib/pkgconfig)" });
  p.write({
    "v/v.pc": `${pc(2)}Libs: -lv\n`,
    "v/v.h": "int v(void);\n#ifdef PACKAGE\n#define v() PACKAGE\n#endif\n",
  });
  p.env.PKG_CONFIG = p.path("../tools/pkg-config");
  await p.expectOutput(1);
  p.write({ "../tools/pkg-config": '#!/bin/sh\nexec pkg-config "$@"\n' });
  await p.expectOutput(2);
});
