// An imported project must do what CMake's own build does, in each mode and with each option, or else say what differs.
import { expect } from "vitest";
import { compareImport } from "../../bench/import-oracle.mjs";
import { printing, project, SMAKE, testWith } from "../support/project.ts";

const testWithCmake = testWith("cmake", "ninja", "pkg-config");
const lists = (text) => ({
  "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)\nproject(p VERSION 1.2.3 LANGUAGES C)\n${text}`,
});
const MACROS = ["A", "B", "BOTH", "TRACE", "NDEBUG", "__OPTIMIZE__", "HAVE_IT", "CHOICE_y", "NESTED"];
const TELLS = `#include <stdio.h>\nint main(void) {\n${MACROS.map((name) => `#ifdef ${name}\nprintf("${name} ");\n#endif\n`).join("")}}`;

testWithCmake("modes, options, their combinations and checks give the programs that CMake gives", async () => {
  const p = project({
    ...lists(`if(NOT CMAKE_BUILD_TYPE)\nset(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)\nendif()
option(A "" OFF)\noption(B "" ON)\noption(MADE "" OFF)
set(CHOICE x CACHE STRING "")\nset_property(CACHE CHOICE PROPERTY STRINGS x y)
include(CheckIncludeFile)\ncheck_include_file(it.h HAVE_IT)
add_executable(app main.c)
target_compile_definitions(app PRIVATE $<$<BOOL:\${A}>:A> $<$<BOOL:\${B}>:B> $<$<CONFIG:Debug>:TRACE> CHOICE_\${CHOICE})
if(A AND NOT B)\ntarget_compile_definitions(app PRIVATE BOTH)\nendif()
if(A)\noption(NESTED "" OFF)\nendif()\nif(A AND NESTED)\nadd_definitions(-DNESTED)\nendif()
if(HAVE_IT)\nadd_definitions(-DHAVE_IT)\nendif()
if(MADE)\nadd_custom_command(TARGET app POST_BUILD COMMAND true)\nendif()`),
    "main.c": TELLS,
    "../more/it.h": "",
  });
  expect((await p.ok("import")).stderr).toMatch(/no difference; 4 of 5 options/);
  const ways = [
    [],
    ["A=ON"],
    ["A=ON", "B=OFF"],
    ["A=ON", "NESTED=ON", "CHOICE=y"],
    ["CMAKE_BUILD_TYPE=Debug", "B=OFF"],
    [`CMAKE_C_FLAGS=-I${p.top}/more`],
  ];
  for (const [i, way] of ways.entries()) {
    const theirs = await p.sh(
      `cmake -GNinja -B ../b${i} ${way.map((word) => `-D${word}`).join(" ")} >&2 && ninja -C ../b${i} >&2 && ../b${i}/app`,
    );
    const words = way.map((word) =>
      word.replace("CMAKE_BUILD_TYPE=Debug", "-mdebug").replace("CMAKE_C_FLAGS", "CFLAGS"),
    );
    expect((await p.ok(["run", ...words])).stdout.trim(), `${way}`).toBe(theirs);
  }
  expect(await p.refuses("MADE=ON")).toContain("smake import --force");
});

testWithCmake(
  "a library with a package, a .pc file and tests comes out as CMake's does, by the oracle of the corpus",
  () => {
    const files = {
      ...lists(`include(CMakePackageConfigHelpers)\nenable_testing()
configure_file(version.h.in include/knot/version.h)
file(COPY knot.h DESTINATION include/knot)\nfile(COPY data DESTINATION .)
add_library(inner STATIC inner.c)\ntarget_compile_definitions(inner PUBLIC INNER)
add_library(knot SHARED knot.c)
set_target_properties(inner PROPERTIES POSITION_INDEPENDENT_CODE ON)
set_target_properties(knot PROPERTIES VERSION \${PROJECT_VERSION} SOVERSION 7 EXPORT_NAME Knot)
target_link_libraries(knot PRIVATE inner)
target_compile_definitions(knot INTERFACE OUTSIDE PRIVATE SHARE="\${CMAKE_INSTALL_PREFIX}/share")
target_include_directories(knot PUBLIC $<BUILD_INTERFACE:\${CMAKE_BINARY_DIR}/include> $<INSTALL_INTERFACE:include/knot-1>)
add_executable(rare EXCLUDE_FROM_ALL rare.c)
add_executable(reads reads.c)\ntarget_link_libraries(reads knot)
foreach(name a b c d)\nadd_test(NAME reads_\${name} COMMAND reads \${CMAKE_SOURCE_DIR}/data/\${name})\nendforeach()
add_test(NAME copy COMMAND reads data/a)\nadd_test(NAME absent COMMAND reads data/x)\nadd_test(NAME says COMMAND reads data/a)
set_tests_properties(absent PROPERTIES WILL_FAIL ON)\nset_tests_properties(says PROPERTIES PASS_REGULAR_EXPRESSION "never{")
install(TARGETS knot EXPORT all)
install(EXPORT all FILE rope-config.cmake NAMESPACE Rope:: DESTINATION lib/cmake/rope)
write_basic_package_version_file(rope-config-version.cmake COMPATIBILITY AnyNewerVersion)
configure_file(librope.pc.in librope.pc @ONLY)
install(FILES \${CMAKE_BINARY_DIR}/rope-config-version.cmake DESTINATION lib/cmake/rope)
install(FILES \${CMAKE_BINARY_DIR}/librope.pc DESTINATION lib/pkgconfig)
install(FILES knot.h \${CMAKE_BINARY_DIR}/include/knot/version.h DESTINATION include/knot-1/knot)
install(DIRECTORY data DESTINATION share PATTERN d EXCLUDE)`),
      "version.h.in": "#define MINOR @PROJECT_VERSION_MINOR@\n",
      "librope.pc.in":
        "prefix=@CMAKE_INSTALL_PREFIX@\nName: r\nDescription: r\nVersion: @PROJECT_VERSION@\nCflags: -I${prefix}/include/knot-1 -DOUTSIDE\nLibs: -L${prefix}/lib -lknot\n",
      "knot.h": "const char *share(void);\n",
      "knot.c": '#include "knot.h"\nconst char *share(void) { return SHARE; }\n',
      "inner.c": "int inner;\n",
      "rare.c": "#error\n",
      "reads.c":
        '#include <knot/knot.h>\n#include <knot/version.h>\n#include <stdio.h>\nint main(int n, char **words) { return !fopen(words[n - 1], "r"); }\n',
      ...Object.fromEntries([..."abcd"].map((name) => [`data/${name}`, name])),
    };
    const p = project(files, "source");
    expect(compareImport(p.top, {}, SMAKE)).toMatchObject({ builds: true, named: [], found: [] });
    expect(p.read("../log")).toContain("6 passed, 1 failed: says");
    expect(p.read("../smakes/smake.yaml")).toContain('"$PWD"/data/*');
    expect(p.exists("../smakes/cmake-generated")).toBe(false);
  },
);

testWithCmake.each([
  [
    "a source in another language",
    "add_executable(app main.c other.c)\nset_source_files_properties(other.c PROPERTIES LANGUAGE CXX)\nenable_language(CXX)",
    /compile of 'app'.*other\.c/,
  ],
  [
    "a file that is moved aside",
    "add_executable(app main.c)\nfile(RENAME ${CMAKE_SOURCE_DIR}/other.c ${CMAKE_SOURCE_DIR}/moved)",
    /moves other\.c/,
  ],
  [
    "a program that runs at the install",
    'add_executable(app main.c)\ninstall(CODE "execute_process(COMMAND touch ${CMAKE_SOURCE_DIR}/ran)")',
    /runs touch/,
  ],
  [
    "a test that waits for another among the sources",
    "add_executable(app main.c)\nenable_testing()\nadd_test(NAME a COMMAND app)\nadd_test(NAME b COMMAND app)\nset_tests_properties(a b PROPERTIES WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})\nset_tests_properties(a PROPERTIES DEPENDS b)",
    /DEPENDS/,
  ],
])("%s is named as a difference", async (_, text, pattern) => {
  const p = project({ ...lists(text), "main.c": printing(1), "other.c": "" });
  expect((await p.ok("import")).stderr).toMatch(pattern);
  expect(p.read("smake.yaml")).toMatch(pattern);
  expect(p.list()).toEqual(["CMakeLists.txt", "main.c", "other.c", "smake.yaml"]);
});

testWithCmake("install code that takes no notice of DESTDIR changes nothing in the real prefix", async () => {
  const p = project({
    ...lists(`add_executable(app main.c)\ninstall(TARGETS app)\ninstall(SCRIPT more.cmake)`),
    "more.cmake": `set(to \${CMAKE_INSTALL_PREFIX})
file(REMOVE \${to}/old)\nfile(WRITE \${to}/new "")\nconfigure_file(main.c \${to}/copy)\nfile(COPY main.c DESTINATION \${to})
execute_process(COMMAND cmake -E create_symlink $ENV{DESTDIR}\${to}/bin/app \${to}/link)
execute_process(COMMAND cmake -E create_symlink app $ENV{DESTDIR}\${to}/bin/alias)
file(GLOB found $ENV{DESTDIR}\${to}/bin/ap*)\nfile(WRITE \${found}.txt "")`,
    "main.c": printing(1),
    "../prefix/old": "",
  });
  const { stderr } = await p.ok(["import", `CMAKE_INSTALL_PREFIX=${p.top}/prefix`]);
  expect(p.list("../prefix")).toEqual(["old"]);
  expect(stderr).toContain("runs file(REMOVE)");
  expect(stderr).toContain("bin/app.txt is missing");
  await p.ok("install");
  expect(p.list("../prefix/bin")).toEqual(["alias", "app"]);
});

testWithCmake("a file of the user's in the place of a kept link stays, unless --force is given", async () => {
  const links = `install(CODE "file(CREATE_LINK app \\$ENV{DESTDIR}\\\${CMAKE_INSTALL_PREFIX}/bin/alias SYMBOLIC)")`;
  const p = project({ ...lists(`add_executable(app main.c)\ninstall(TARGETS app)\n${links}`), "main.c": printing(1) });
  await p.ok("import");
  const link = await p.sh("find cmake-generated -type l");
  await p.sh(`rm smake.yaml ${link} && echo mine >${link}`);
  expect(await p.refuses("import")).toContain(`${link} exists`);
  expect([p.read(link), p.exists("smake.yaml")]).toEqual(["mine\n", false]);
  await p.ok("import --force");
  expect(await p.sh(`readlink ${link}`)).toBe("app");
});

testWith("cmake", "git")("CMake reads the repository but leaves it alone, and a write beside it is named", async () => {
  const p = project({
    ...lists(`execute_process(COMMAND git describe --tags --dirty OUTPUT_VARIABLE TAG OUTPUT_STRIP_TRAILING_WHITESPACE)
execute_process(COMMAND git config core.hooksPath hooks)\nconfigure_file(main.c \${CMAKE_SOURCE_DIR}/.git/hooks/pre-commit)
configure_file(main.c \${CMAKE_SOURCE_DIR}/../shared/copy.c)
add_executable(app main.c)\ntarget_compile_definitions(app PRIVATE TAG=\${TAG})`),
    "main.c": printing("TAG"),
    "../shared/other.c": "",
  });
  await p.sh("git init -q && git add . && git -c user.name=a -c user.email=a@b commit -qm a && git tag 7");
  const repository = () => p.sh("find .git -type f | sort | xargs cksum");
  const before = await repository();
  expect((await p.ok("import")).stderr).toContain("CMake has written ../shared/copy.c");
  expect(await repository()).toBe(before);
  await p.expectOutput(7);
});

testWithCmake(
  "the only preset is followed, with its toolchain file and its prefix, and the version stays one value",
  async () => {
    const preset = { name: "board", binaryDir: "b", toolchainFile: "board.cmake", installDir: "/opt/board" };
    const p = project({
      ...lists(
        "configure_file(v.in v.h)\nadd_executable(app main.c)\ninclude_directories(${CMAKE_BINARY_DIR})\ninstall(TARGETS app)",
      ),
      "CMakePresets.json": JSON.stringify({ version: 3, configurePresets: [preset] }),
      "board.cmake": "set(CMAKE_C_COMPILER ${CMAKE_CURRENT_LIST_DIR}/board-cc)",
      "board-cc": '#!/bin/sh\nexec cc -DBOARD=10 "$@"\n',
      "v.in": "#define MINOR @p_VERSION_MINOR@",
      "main.c": printing("BOARD + MINOR", "#include <v.h>"),
    });
    expect(await p.refuses("import --preset bord")).toContain("board");
    expect((await p.ok("import")).stderr).toContain("no difference");
    p.edit("smake.yaml", "1.2.3", "1.7.0");
    await p.ok("install DESTDIR=out");
    expect(await p.sh("out/opt/board/bin/app")).toBe("17");
  },
);

testWithCmake("presets that cannot be read are named, and a value of two lines leaves the file valid", async () => {
  const p = project({ ...lists("add_executable(app main.c)"), "CMakePresets.json": "{", "main.c": printing(1) });
  expect((await p.ok(["import", "NOTE=one\ntwo: ["])).stderr).toContain("cannot read this project's presets");
  await p.expectOutput(1);
});

testWithCmake("what smake has no key for is named, also where no command line shows it", async () => {
  const p = project({
    ...lists(`add_library(one SHARED part.c)\nadd_library(two STATIC part.c)\nadd_executable(app main.c)
target_link_libraries(app -Wl,--whole-archive two -Wl,--no-whole-archive)

install(FILES secret DESTINATION etc PERMISSIONS OWNER_READ)\ninstall(DIRECTORY DESTINATION var/spool)
install(TARGETS one two EXPORT pConfig LIBRARY DESTINATION lib/p ARCHIVE DESTINATION lib)
install(EXPORT pConfig NAMESPACE p:: DESTINATION lib/cmake/p)`),
    "main.c": TELLS,
    "part.c": "int part;",
    secret: "",
  });
  const { stderr } = await p.ok("import");
  const named = ["--whole-archive before", "mode 400", "var/spool", "p::one has"];
  expect(named.filter((text) => !stderr.includes(text))).toEqual([]);
});

testWithCmake("a check in a macro, a nested option, a run path and a renamed header stay alive", async () => {
  const p = project({
    ...lists(`option(A "" OFF)\nif(A)\noption(NESTED "" OFF)\nendif()
include(CheckIncludeFile)\ncheck_include_file(it.h HAVE_IT)
file(WRITE \${CMAKE_BINARY_DIR}/made/deep/config.h "#define B")
add_executable(app main.c)\ntarget_include_directories(app PRIVATE \${CMAKE_BINARY_DIR}/made include)
target_compile_definitions(app PRIVATE $<$<BOOL:\${HAVE_IT}>:HAVE_IT> $<$<BOOL:\${NESTED}>:NESTED>)
set_target_properties(app PROPERTIES INSTALL_RPATH /opt/vendor/lib)
install(TARGETS app)\ninstall(FILES api.h DESTINATION include RENAME p.h)`),
    "main.c": `#define CONFIG <deep/config.h>\n#include CONFIG\n${TELLS}`,
    "include/deep/config.h": "",
    "api.h": "int old;\n",
    "../more/it.h": "",
  });
  expect((await p.ok("import")).stderr).toContain("no difference");
  expect((await p.ok(["run", "NESTED=ON", `CFLAGS=-I${p.top}/more`])).stdout.trim()).toBe("B HAVE_IT NESTED");
  p.write({ "api.h": "int edited;\n" });
  await p.ok("install PREFIX=out");
  expect(p.read("out/include/p.h")).toBe("int edited;\n");
  expect(await p.sh("readelf -d out/bin/app")).toContain("/opt/vendor/lib");
});

testWithCmake("tests find what they found in CMake's build folder, and what is installed twice is there twice", () => {
  const files = {
    ...lists(`enable_testing()
add_library(plug MODULE part.c)\nadd_library(core SHARED part.c)
add_executable(app main.c)\nadd_executable(copy copy.c)
configure_file(paths.in paths.h)\ninclude_directories(\${CMAKE_BINARY_DIR})
configure_file(map.in sub/map)\ntarget_link_options(core PRIVATE -Wl,--version-script=\${CMAKE_BINARY_DIR}/sub/../sub/map)
add_test(NAME loads COMMAND app)
file(MAKE_DIRECTORY \${CMAKE_BINARY_DIR}/out)
add_test(NAME first COMMAND copy \${CMAKE_SOURCE_DIR}/part.c out/a)\nadd_test(NAME second COMMAND copy out/a out/b)
add_test(NAME third COMMAND cmp out/b \${CMAKE_SOURCE_DIR}/part.c)
set_tests_properties(first PROPERTIES FIXTURES_SETUP a)\nset_tests_properties(second PROPERTIES FIXTURES_REQUIRED a)
set_tests_properties(third PROPERTIES DEPENDS second)
add_test(NAME searches COMMAND sh -c app)
set_tests_properties(searches PROPERTIES ENVIRONMENT PATH=$<TARGET_FILE_DIR:app>:/bin)
file(WRITE \${CMAKE_BINARY_DIR}/run.sh "./copy \${CMAKE_SOURCE_DIR}/part.c x")\nadd_test(script sh run.sh)
configure_file(p-config.in p-config @ONLY)\nconfigure_file(NEWS changelog COPYONLY)
install(TARGETS core)\ninstall(PROGRAMS \${CMAKE_BINARY_DIR}/p-config DESTINATION bin)
foreach(folder a b c)\ninstall(FILES NEWS \${CMAKE_BINARY_DIR}/changelog DESTINATION share/\${folder})\nendforeach()`),
    "part.c": "int part, hidden;\n",
    "map.in": "V@PROJECT_VERSION_MAJOR@ { global: part; local: *; };\n",
    "paths.in": '#define DATA "@CMAKE_SOURCE_DIR@/part.c"\n',
    "main.c":
      '#include <dlfcn.h>\n#include <stdio.h>\n#include <paths.h>\nint main(void) { return !fopen(DATA, "r") || !dlopen("./libplug.so", RTLD_NOW); }\n',
    "copy.c":
      '#include <stdio.h>\nint main(int n, char **w) { FILE *a = fopen(w[1], "r"), *b = fopen(w[2], "w"); while ((n = getc(a)) > 0) putc(n, b); }\n',
    "p-config.in": "#!/bin/sh\nCMAKE_INSTALL_PREFIX=@CMAKE_INSTALL_PREFIX@\necho ${CMAKE_INSTALL_PREFIX}\n",
    NEWS: "A #cmakedefine line with @NAME@ is now read.\n",
  };
  const p = project(files, "source");
  expect(compareImport(p.top, {}, SMAKE)).toMatchObject({ builds: true, named: [], found: [] });
  expect(p.read("../log")).toContain("6 passed, 0 failed");
});

testWithCmake("a check is made again where an option changes how it is asked", async () => {
  const p = project({
    ...lists(`option(A "" OFF)\noption(B "" OFF)\noption(TRACE "" OFF)\ninclude(CheckCSourceCompiles)
if(A)\nset(CMAKE_REQUIRED_DEFINITIONS -DA)\nendif()\ncheck_c_source_compiles("int main(void) { int A; }" IS_FREE)
add_executable(app main.c)\nif(B AND NOT IS_FREE)\nadd_definitions(-DBOTH)\nendif()`),
    "main.c": TELLS,
  });
  await p.ok("import");
  const outputs = [];
  for (const words of ["A=ON", "B=ON", "A=ON B=ON"]) outputs.push((await p.ok(`run ${words}`)).stdout.trim());
  expect(outputs).toEqual(["", "", "BOTH"]);
});

testWithCmake("an import that refuses to replace a file writes nothing at all", async () => {
  const p = project({
    ...lists(`file(WRITE \${CMAKE_BINARY_DIR}/a.h "int a;")\nfile(WRITE \${CMAKE_BINARY_DIR}/b.h "int b;")
add_executable(app main.c)\ninclude_directories(\${CMAKE_BINARY_DIR})`),
    "main.c": printing(1, "#include <a.h>\n#include <b.h>"),
    "mine.yaml": "mine",
  });
  const before = p.list();
  expect(await p.refuses("import -o mine.yaml")).toContain("mine.yaml exists and smake did not generate it");
  expect(p.list()).toEqual(before);

  await p.ok("import -o mine.yaml --force");
  const [first, second] = p.list().filter((path) => path.endsWith(".h"));
  p.remove(first);
  p.write({ [second]: "edited" });
  expect(await p.refuses("import")).toContain(`${second} exists`);
  expect([p.exists(first), p.exists("smake.yaml")]).toEqual([false, false]);
});
