// A library's own build changes nothing outside the store, and what it leaves there stays as it is.
import { expect } from "vitest";
import { testWith } from "../support/project.ts";
import { builtIn, commit, extend, requiring, SYSTEMS, withLibrary, writeLibrary } from "../support/remotes.ts";

const check = testWith("cmake", "meson", "make", "git");

check.each(SYSTEMS)("no install rule of %s writes outside the store, with DESTDIR or without", async (system) => {
  const p = withLibrary(system, 1);
  const etc = p.path("../etc");
  const careless = `mkdir -p ${etc}/new/deep; echo x >${etc}/new/deep/file; echo x >>${etc}/v.h; sed -i s/m/M/ ${etc}/v.h; rm -f ${etc}/other`;
  p.write({ "../etc/v.h": "mine", "../etc/other": "mine" });
  extend(p, system, {
    cmake: `install(FILES v.h DESTINATION ${etc})\ninstall(CODE [[execute_process(COMMAND sh -c "${careless}")]])`,
    meson: `install_data('v.h', install_dir: '${etc}')\nmeson.add_install_script('sh', '-c', '${careless}')`,
    configure: `install: more\nmore: ; install -m 600 v.h ${etc}/v.h; ${careless}`,
  });
  expect((await p.expectOutput(1)).stderr).toContain(`${etc}/v.h outside its prefix`);
  expect([p.list("../etc"), p.read("../etc/v.h")]).toEqual([["other", "v.h"], "mine"]);
});

check("a library sees neither the variables of a hook nor the repository around the cache", async () => {
  const p = withLibrary("cmake", "SEEN");
  await commit(p, "project", {});
  const looks = `execute_process(COMMAND git describe RESULT_VARIABLE failed)
if(failed AND NOT EXISTS "${p.root}/.git" AND NOT DEFINED ENV{GIT_INDEX_FILE})
  target_compile_definitions(v PRIVATE SEEN=0)
endif()`;
  extend(p, "cmake", { cmake: looks });
  Object.assign(p.env, {
    GIT_DIR: p.path(".git"),
    GIT_INDEX_FILE: p.path(".git/index"),
    SMAKE_CACHE_DIR: p.path(".cache"),
  });
  await p.expectOutput(0);
});

check("nor does the generator of a fetched library that smake builds", async () => {
  const p = requiring({ v: { git: "../v" } }, "V");
  const generate = { run: 'echo "#define V $(git describe >/dev/null 2>&1; echo $?)" >v.h', outputs: "v.h" };
  await commit(p, "v", {
    "smake.yaml": JSON.stringify({ builds: { v: { type: "static", generate, public: { idirs: "." } } } }),
  });
  await commit(p, "project", {});
  await p.expectOutput(128, "run", { env: { GIT_DIR: p.path(".git") } });
});

check("a finished build is read-only, and a change to it or to its source is undone", async () => {
  const p = requiring({ v: { git: "../v" } });
  writeLibrary(p, "configure", "v");
  await p.sh("mv v ..");
  await commit(p, "v", {});
  await p.expectOutput(1);
  expect(await p.sh("find ../cache/*/sources ../cache/*/builds/*/prefix -type f -perm -u+w")).toBe("");
  await p.sh("echo '#error' >$(echo ../cache/*/builds/*/prefix/include)/stdio.h");
  expect(builtIn(await p.expectOutput(1))).toEqual(["v"]);
  await p.sh("sed -i 's/return 1/return 2/' ../cache/*/sources/*/v.c");
  expect(await p.refuses("run -m debug --offline")).toContain("has been changed in the store");
  await p.expectOutput(1, "run -m debug");
});
