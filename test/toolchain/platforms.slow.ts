// One project on every platform, with the real cross compilers and emulators.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect } from "vitest";
import { app, printing, project, REPOSITORY, testWith } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

const [ARM, WINDOWS] = ["aarch64-linux-gnu", "x86_64-w64-mingw32"];
const FILES = {
  "smake.yaml": `default_compiler: gcc
checks: { LONG: { sizeof: long } }
builds:
  base: { type: static, sources: base.c }
  mktable: { sources: mktable.c, dependencies: base }
  core:
    type: shared
    version: 1.2.0
    sources: core.c
    dependencies: base, mktable
    generate: { run: mktable >table.h, outputs: table.h }
    configure: config.h
    embed: { blob: blob.txt }
    when:
      windows: { sources: ports/windows.c }
      wasm: { sources: ports/wasm.c }
      linux and aarch64: { sources: ports/arm.c }
      linux and not aarch64: { sources: ports/linux.c }
    install: { pkgconfig: true }
  app: { sources: "main.c, app.rc", dependencies: core, install: true, postbuild: <> after }
  check: { sources: check.cpp, compiler: g++, dependencies: core, test: { args: "'a b'" } }`,
  "base.c": "int base(void) { return 7; }",
  "mktable.c": '#include <stdio.h>\nint base(void);\nint main(void) { printf("#define TABLE %d", base()); }',
  "blob.txt": "data",
  "core.c": `#include "table.h"\n#include "config.h"\n#include "smake_embed.h"\n#include <stdio.h>\nint base(void);\nextern const char port[];
void show(void) { printf("%s %d %d %s", port, TABLE + base(), LONG, blob); }`,
  ...Object.fromEntries(
    ["windows", "wasm", "arm", "linux"].map((name) => [`ports/${name}.c`, `const char port[] = "${name}";`]),
  ),
  "main.c": `#include <stdio.h>\nvoid show(void);\n#ifdef _WIN32\n#include <windows.h>\n#endif
int main(int count, char **words) {
  show();
#ifdef _WIN32
  printf(" %c", *(char *)LoadResource(0, FindResource(0, "NOTE", RT_RCDATA)));
#endif
  printf(" %s", words[count - 1]);
}`,
  "app.rc": '#include "res/names.h"\nNAME RCDATA "res/note.txt"\n',
  "res/names.h": "#define NAME NOTE",
  "res/note.txt": "1",
  "check.cpp":
    '#include <string>\nextern "C" void show();\nint main(int, char **words) { show(); return std::string(words[1]) != "a b"; }',
};

const WINEPREFIX = mkdtempSync(join(tmpdir(), "smake-wine-"));
afterAll(() => {
  execFileSync("sh", ["-c", "wineserver -k; wineserver -w; true"], {
    env: { ...process.env, WINEPREFIX },
    stdio: "ignore",
  });
  rmSync(WINEPREFIX, { recursive: true });
});
function portable(files = FILES) {
  const p = project({ ...files, "../package.json": '{"type": "module"}' });
  p.env.WINEPREFIX = WINEPREFIX;
  return p;
}
const listing = (p) => p.sh("cd ../stage/usr/local && find . ! -type d | LC_ALL=C sort | cut -c3- | xargs");

describe.each([
  [
    "gcc",
    ["g++"],
    "linux 14 8 data",
    "bin/app lib/libcore.so lib/libcore.so.1 lib/libcore.so.1.2.0 lib/pkgconfig/core.pc",
  ],
  [
    "clang",
    ["clang"],
    "linux 14 8 data",
    "bin/app lib/libcore.so lib/libcore.so.1 lib/libcore.so.1.2.0 lib/pkgconfig/core.pc",
  ],
  [
    ARM,
    [`${ARM}-g++`, "qemu-aarch64"],
    "arm 14 8 data",
    "bin/app lib/libcore.so lib/libcore.so.1 lib/libcore.so.1.2.0 lib/pkgconfig/core.pc",
  ],
  [
    WINDOWS,
    [`${WINDOWS}-g++`, "wine"],
    "windows 14 4 data 1",
    "bin/app.exe bin/libcore.dll lib/libcore.dll.a lib/pkgconfig/core.pc",
  ],
  ["wasm", ["emcc"], "wasm 14 4 data", "bin/app.js bin/app.wasm lib/libbase.a lib/libcore.a lib/pkgconfig/core.pc"],
])("-t %s", (toolchain, needs, prints, installs) => {
  testWith(
    ...needs,
    "make",
    "ninja",
  )("builds, runs, tests, installs and exports, and going back compiles nothing", async () => {
    const p = portable();
    expect((await p.expectOutput(`${prints} after`, `app -t ${toolchain}`)).stderr).not.toMatch(/warning/);
    expect((await p.ok(`test -t ${toolchain}`)).stderr).toContain("1 passed");
    await p.expectOutput("linux 14 8 data x", "run app -- x");
    const back = await p.ok(`run app -t ${toolchain} --no-cache -- y`);
    expect([back.stdout.trim(), back.compiled, back.linked]).toEqual([`${prints} y`, [], []]);
    expect(p.exists((await p.ok(`path app -t ${toolchain}`)).stdout.trim().slice(p.root.length))).toBe(true);
    await p.ok(`install -t ${toolchain} DESTDIR=../stage`);
    expect(await listing(p)).toBe(installs);
    for (const tool of toolchain === "gcc" || toolchain === "clang" ? [] : ["make", "ninja"]) {
      expect(await p.sh(`smake export ${tool} -t ${toolchain} && smake clean && ${tool} -j2 run-app test`)).toContain(
        `${prints} after`,
      );
    }
  });
});

testWith(`${WINDOWS}-g++`, "wine")("what a resource script reads is tracked", async () => {
  const p = portable();
  await p.ok(`config toolchain=${WINDOWS}`);
  await p.ok("build app");
  p.write({ "res/note.txt": "2" });
  expect((await p.expectOutput("windows 14 4 data 2 after", "app")).compiled).toEqual(["app.rc"]);
  p.write({ "res/names.h": "#define NAME NOTE /* again */" });
  expect((await p.ok("build app")).compiled).toEqual(["app.rc"]);
});

testWith(`${WINDOWS}-g++`, "wine")(
  "a cross compiler in CC alone gives a working .exe, and its generator runs here",
  async () => {
    const p = portable({
      ...FILES,
      "smake.yaml": FILES["smake.yaml"].replace(/default_compiler: gcc|compiler: g\+\+, /g, ""),
    });
    Object.assign(p.env, { CC: `${WINDOWS}-gcc`, CFLAGS: "-mwindows -mconsole" });
    expect((await p.ok("test")).stderr).toContain("1 passed");
    await p.ok("build");
    expect(await p.sh("wine .smake/targets/app.exe z")).toBe("windows 14 4 data 1 z");
  },
);

testWith(
  `${ARM}-gcc`,
  "qemu-aarch64",
  "pkg-config",
)("nothing of the host gets into a cross build", async () => {
  const checks = {
    ZLIB_H: { header: "zlib.h" },
    HOSTS_H: { header: "hosts.h" },
    ZLIB: { package: "zlib" },
    HOSTS: { package: "hosts" },
  };
  const find = { "libz.so": { flags: "-DFOUND" } };
  const builds = {
    lib: { type: "shared", sources: "lib.c" },
    app: { sources: "main.c", dependencies: "lib", configure: "config.h", find },
  };
  const p = project({
    "smake.yaml": JSON.stringify({ checks, builds }),
    "lib.c": "int v;",
    "main.c": printing(
      "v + N",
      '#include "config.h"\nextern int v;\n#if ZLIB_H && HOSTS_H && ZLIB && HOSTS && FOUND\n#define N 2\n#else\n#define N 1\n#endif\n#if __aarch64__ && (ZLIB_H || HOSTS_H || ZLIB || HOSTS || FOUND)\n#error\n#endif',
    ),
    "../host/hosts.h": "",
    "../host/hosts.pc": "Name: a\nDescription: a\nVersion: 1\n",
  });
  Object.assign(p.env, { CPATH: `${p.top}/host`, PKG_CONFIG_PATH: `${p.top}/host`, LD_RUN_PATH: p.top });
  await p.expectOutput(2);
  await p.expectOutput(1, `run -t ${ARM}`);
  expect(await p.sh("readelf -d .smake/targets/app .smake/targets/app .smake/builds/lib@*/lib/*")).not.toContain(p.top);
  p.write({ "smake.yaml": app({ packages: "zlib" }) });
  expect(await p.refuses(`-t ${ARM}`)).toContain(`only packages for ${ARM} count`);
});

testWith(
  `${ARM}-gcc`,
  "qemu-aarch64",
  "gdb-multiarch",
  "tmux",
)("-m gdb reaches a prompt on the foreign program", async () => {
  const p = portable();
  const { type, shows } = await terminal(p, 120, 60);
  type(`smake app -t ${ARM} -m gdb -- word`);
  await shows(/\(gdb\)/);
  for (const line of ["set breakpoint pending on", "break show", "continue", "up", "print words[1]"]) type(line);
  await shows(/Breakpoint 1, show \(\) at core\.c.*\$1 = \S+ "word"/s);
});

testWith(
  "arm-none-eabi-gcc",
  "qemu-system-arm",
  "strace",
)("the firmware example runs under qemu, and its tests here", async () => {
  const p = project();
  await p.sh(`cp -R '${REPOSITORY}/example/blinky/.' .`);
  await p.expectOutput("... --- ...");
  expect((await p.ok("test")).stderr).toContain("1 passed");
  expect(p.read("out/firmware.bin")).toContain("SOS");
  p.remove("out/firmware.bin");
  expect(await p.ok("build")).toMatchObject({ compiled: [], linked: [], generated: ["out/firmware.bin"] });
  p.edit("board/memory.ld", "64K", "32K");
  expect((await p.ok("build")).linked).toEqual(["firmware"]);
  await p.ok("--audit");
  await p.sh("smake build -m debug && smake build && smake clean");
  expect(p.exists("out")).toBe(false);
});
