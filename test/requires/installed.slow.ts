// What is installed with required libraries works once the cache is gone.
import { dirname } from "node:path";
import { expect } from "vitest";
import { printing, SMAKE, testWith } from "../support/project.ts";
import { builtIn, commit, requiring, withLibrary, writeLibrary } from "../support/remotes.ts";

const MINGW = "x86_64-w64-mingw32";
const check = testWith("cmake", "meson", "make", "git", "pkg-config", `${MINGW}-gcc`);

/** The program uses the shared library `v`, which uses the shared library `core`. */
function withSharedLibraries(system) {
  const entry = { with: system === "cmake" ? { BUILD_SHARED_LIBS: "on" } : { default_library: "shared" } };
  const p = withLibrary(system, "core() + 1", "#include <core.h>", { entry });
  writeLibrary(p, "cmake", "core");
  p.edit(
    "core/CMakeLists.txt",
    "core core.c)",
    "core SHARED core.c)\nset_target_properties(core PROPERTIES VERSION 1.2 SOVERSION 1)",
  );
  p.edit("smake.yaml", '"requires":{', '"requires":{"core":{"path":"core"},');
  if (system === "cmake") p.edit("v/CMakeLists.txt", "install", "target_link_libraries(v core)\ninstall");
  else p.edit("v/meson.build", "install: true", "install: true, link_args: '-lcore'");
  return p;
}

check.each(["cmake", "meson"])(
  "a program comes with the shared libraries that %s has built, and can be moved",
  async (system) => {
    const p = withSharedLibraries(system);
    await p.expectOutput(2);
    await p.sh(`smake install PREFIX=${p.top}/prefix && smake cache clear && mv ../prefix ../moved`);
    expect(await p.sh(`../moved/bin/app; ! grep -rl ${p.cache} ../moved`)).toBe("2");
    await p.sh(`mv ../moved ../prefix && smake uninstall PREFIX=${p.top}/prefix`);
    expect(p.exists("../prefix")).toBe(false);
  },
);

check("a program for Windows has its DLLs beside it, where it is built and where it is installed", async () => {
  const p = withSharedLibraries("cmake");
  await p.ok(`install -t ${MINGW} PREFIX=${p.top}/prefix`);
  const files = ["app.exe", "libcore.dll", "libv.dll"];
  expect([p.list("../prefix/bin"), p.list(".smake/targets")]).toEqual([files, files]);
});

check.each(["static", "shared"])(
  "a %s library can be used through its .pc file and its CMake package",
  async (type) => {
    const install = { pkgconfig: true, cmake: true };
    const mine = { type, sources: "mine.c", dependencies: "v", public: { idirs: "include" }, install };
    const p = withLibrary("configure", 7);
    p.write({
      "smake.yaml": JSON.stringify({ name: "mine", requires: { v: { path: "v" } }, builds: { mine } }),
      "include/mine.h": "#include <v.h>\nint mine(void);",
      "mine.c": "#include <mine.h>\nint mine(void) { return v(); }",
      "../user/main.c": printing("mine()", "#include <mine.h>"),
      "../user/CMakeLists.txt":
        "project(user C)\nfind_package(mine)\nadd_executable(b main.c)\ntarget_link_libraries(b mine::mine)",
    });
    const prefix = `${p.top}/prefix`;
    expect((await p.ok(`install PREFIX=${prefix}`)).stderr).not.toContain("warning");
    await p.sh(`smake cache clear && ! grep -rl ${p.cache} ${prefix}`);
    const env = {
      PKG_CONFIG_PATH: `${prefix}/lib/pkgconfig`,
      CMAKE_PREFIX_PATH: prefix,
      LD_LIBRARY_PATH: `${prefix}/lib`,
    };
    const both = "cc main.c $(pkg-config --cflags --libs mine) && ./a.out && (cmake . && make) >&2 && ./b";
    expect(await p.sh(both, { cwd: "../user", env })).toBe("7\n7");
  },
);

const asRoot = process.getuid() === 0 ? "" : "sudo -n ";

testWith(
  "git",
  "make",
  "setpriv",
  ...(asRoot ? ["sudo"] : []),
)("sudo smake install uses the owner's store, and leaves it theirs", async () => {
  const p = requiring({ v: { git: "../v" } });
  writeLibrary(p, "configure", "v");
  await p.sh("mv v ..");
  await commit(p, "v", {});
  await p.sh(`cp -R '${dirname(SMAKE)}' ../dist && chmod 755 .. && ${asRoot}chown -R 54321 ..`);
  const smake = `'${process.execPath}' ../dist/smake.cjs`;
  const asOwner = `${asRoot}env SMAKE_CACHE_DIR=${p.cache} setpriv --reuid=54321 --regid=54321 --clear-groups`;
  await p.sh(`${asOwner} ${smake} build && ${asOwner} rm -rf ../v`);
  const install = async (words) => {
    const command = `${asRoot}env -i SUDO_UID=54321 HOME=${p.top}/root PATH=/usr/sbin:/usr/bin ${smake} install PREFIX=${p.top}/prefix`;
    return builtIn({ stderr: await p.sh(`${command} ${words} 2>&1`) });
  };
  expect([await install(""), await install("-m release")]).toEqual([[], ["v"]]);
  expect(await p.sh(`../prefix/bin/app && ${asRoot}find ../cache/requires-v1 -user root`)).toBe("1");
  await p.sh(`${asRoot}chown -R ${process.getuid()} ..`);
});

check("a program in C and one in C++ share one build of a library, and two standards of C++ cannot", async () => {
  const p = withSharedLibraries("cmake");
  const other = (standard) => `"${standard}":{"sources":"main.cpp","standard":"c++${standard}","dependencies":"v"},`;
  p.write({ "main.cpp": 'extern "C" int v();\nint main() { return v(); }' });
  p.edit("smake.yaml", '"app":{', `${other(20)}"app":{"standard":"c11",`);
  await p.ok(`install PREFIX=${p.top}/prefix`);
  p.edit("smake.yaml", '"app":{', `${other(14)}"app":{`);
  expect(await p.refuses(`install PREFIX=${p.top}/prefix`)).toContain("need different builds of lib");
});
