// What a packager needs, proved with the tools that use an installed library.
import { expect, test } from "vitest";
import { printing, project, REPOSITORY, testWith, yaml } from "../../support/project.ts";

const LIBRARY = {
  "smake.yaml": `name: squash
version: 1.3.1
builds:
  inner: { type: static, sources: inner.cpp, libraries: m }
  base:
    output: sq
    dependencies: inner
    packages: zlib
    public: { idirs: include, defines: { GREETING: '"a; b#"' }, flags: -pthread, standard: c11, configure: sq/config.h }
    install: { pkgconfig: true, cmake: true, files: { doc/sq.3: share/man/man3, data: share/sq, "doc/*.txt": share/doc } }
  shared: { extends: base, sources: squash.c, type: shared, version: true }
  static: { extends: base, sources: squash.c, type: static }
`,
  "squash.c": "#include <zlib.h>\ndouble inner(double);\nint squash(void) { return inner(crc32(0, 0, 0)) + 1; }",
  "inner.cpp": '#include <cmath>\nextern "C" double inner(double x) { delete new int; return std::cos(x); }',
  "include/sq/squash.h": "#include <sq/config.h>\nint squash(void);",
  "doc/sq.3": "manual",
  "doc/a.txt": "a",
  "data/deep/.keep": "",
  "../use/use.c":
    '#include <sq/squash.h>\n#include <stdio.h>\nint main(void) { printf("%d %s %s", squash(), VERSION, GREETING); }',
};
const PRINTS = "2 1.3.1 a; b#";

async function installed(installer) {
  const p = project(LIBRARY);
  const prefix = `${p.top}/my prefix`;
  await p.sh(
    `export DESTDIR=${p.top}/stage PREFIX='${prefix}'; ${installer} && mv "$DESTDIR$PREFIX" "$PREFIX" && rm -r .smake include`,
  );
  Object.assign(p.env, {
    PKG_CONFIG_PATH: `${prefix}/lib/pkgconfig`,
    CMAKE_PREFIX_PATH: prefix,
    LD_LIBRARY_PATH: `${prefix}/lib`,
  });
  return p;
}
/** What the program prints, and whether it loads the library. */
const outcome = (p, program) =>
  p.sh(`${program} && echo && readelf -d ${program} | grep -c 'libsq.so.1]'; true`, { cwd: "../use" });

testWith("pkg-config", "make").each(["smake install", "smake export make && make install"])(
  "after '%s', pkg-config serves gcc",
  async (installer) => {
    const p = await installed(installer);
    expect(
      (await p.sh("cd ../my*/ && find . ! -type d -printf '%p %l\\n' | LC_ALL=C sort"))
        .split("\n")
        .map((line) => line.trim().slice(2)),
    ).toEqual([
      ...["include/sq/config.h", "include/sq/squash.h"],
      ...["squash-shared", "squash-static", "squashConfig", "squashConfigVersion"].map(
        (name) => `lib/cmake/squash/${name}.cmake`,
      ),
      ...[
        "lib/libinner.a",
        "lib/libsq.a",
        "lib/libsq.so libsq.so.1",
        "lib/libsq.so.1 libsq.so.1.3.1",
        "lib/libsq.so.1.3.1",
        "lib/pkgconfig/sq.pc",
      ],
      ...["share/doc/a.txt", "share/man/man3/sq.3", "share/sq/data/deep/.keep"],
    ]);
    await p.sh(
      `pkg-config --exact-version 1.3.1 sq && pkg-config --cflags --libs sq | xargs cc use.c -o shared &&
    pkg-config --static --cflags --libs sq | xargs cc -static use.c -o static`,
      { cwd: "../use" },
    );
    expect([await outcome(p, "./shared"), await outcome(p, "./static")]).toEqual([`${PRINTS}\n1`, `${PRINTS}\n0`]);
  },
);

testWith(
  "pkg-config",
  "cmake",
  "meson",
  "ninja",
)("CMake and Meson projects use it, static and shared", async () => {
  const p = await installed("smake install");
  p.write({
    "../use/CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
project(use C)
find_package(squash 2 QUIET)
if(squash_FOUND)
  message(FATAL_ERROR "too old a version was taken")
endif()
find_package(squash 1.2 REQUIRED COMPONENTS static)
foreach(kind shared static)
  add_executable(\${kind} use.c)
  target_link_libraries(\${kind} squash::\${kind})
endforeach()`,
    "../use/meson.build": `project('use', 'c')
executable('shared', 'use.c', dependencies: dependency('sq', version: '>=1.3'))
executable('static', 'use.c', dependencies: dependency('sq', static: true))`,
  });
  await p.sh("cmake -GNinja -B c && ninja -C c && meson setup m && ninja -C m", { cwd: "../use" });
  for (const folder of ["c", "m"]) {
    expect([await outcome(p, `${folder}/shared`), await outcome(p, `${folder}/static`)]).toEqual([
      `${PRINTS}\n1`,
      `${PRINTS}\n0`,
    ]);
  }
});

testWith("pkg-config")("uninstall knows links, descriptions and further files, also after clean", async () => {
  const p = project(LIBRARY);
  for (const between of ["true", "smake clean"]) {
    expect(
      await p.sh(`export PREFIX=../out; smake install && ${between} && smake uninstall && find .. -name out`),
    ).toBe("");
  }
});

const VERSIONED = {
  "smake.yaml": `builds:
  z: { type: shared, sources: z.c, version: 1.3.1, soversion: 7, configure: config.h, embed: { blob: z.c } }
  a: { type: static, sources: z.c, configure: config.h, install: true }
  app: { sources: "**/main.c", dependencies: z, configure: { made.c: made.in }, install: true }`,
  "z.c": '#include "config.h"\nconst char *z = __FILE__ __DATE__;',
  "made.in": "const char *made = __FILE__;",
  "main.c": printing("*z", "extern const char *z;"),
};

test("-B builds a tree without writing to it, and clean leaves the user's files there", async () => {
  const p = project({ ...VERSIONED, "../out/mine.txt": "mine" });
  const before = p.list();
  await p.expectOutput(122, "run -B ../out");
  expect((await p.expectOutput(122, "run", { env: { SMAKE_BUILD_DIR: `${p.top}/out` } })).stderr).toContain(
    "up to date",
  );
  expect(await p.sh("readelf -d ../out/targets/app")).toContain("[libz.so.7]");
  await p.sh("smake -B ../out install PREFIX=../prefix && ../prefix/bin/app && smake -B ../out clean");
  expect([p.list(), p.list("../out")]).toEqual([before, ["mine.txt"]]);
  expect(await p.refuses("-B .")).toContain("holds the project itself");
});

test("no glob takes sources from a build folder inside the project", async () => {
  const p = project({
    "smake.yaml": yaml({ app: { sources: "**/*.c", configure: { "made.c": "made.in" } } }),
    "made.in": "int v = 1;",
    "main.c": printing("v", "extern int v;"),
  });
  for (const args of ["run -B one", "run -B two", "run"]) await p.expectOutput(1, args);
});

test("two builds in different folders give the same bytes", async () => {
  const sums = [];
  for (const [name, folder] of [
    ["one", "../build"],
    ["another/", "out"],
  ]) {
    const p = project(VERSIONED, name);
    const command = `export SOURCE_DATE_EPOCH=1 CFLAGS="-g3 -ffile-prefix-map=$PWD=." SMAKE_BUILD_DIR=${folder}; smake install DESTDIR=../stage`;
    sums.push(
      await p.sh(`${command} && cksum <${folder}/targets/app && cd ../stage && find . -type f | sort | xargs cksum`),
    );
  }
  expect(sums[0]).toContain("libz.so.1.3.1");
  expect(sums[1]).toBe(sums[0]);
});

testWith("make", "ninja")("public settings reach dependents, and a whole library is linked once", async () => {
  const p = project({
    "smake.yaml": yaml({
      plugin: {
        type: "static",
        whole: true,
        sources: "plugin.c",
        public: { idirs: "sys", system: true, flags: "-include forced.h", standard: "c11", linkage_flags: "-lm" },
      },
      host: { type: "shared", sources: "host.c", dependencies: "plugin" },
      direct: { sources: "main.c, host.c", dependencies: "plugin", standard: "gnu89", flags: "-Wall -Werror" },
      indirect: { sources: "main.c", dependencies: "host, plugin" },
    }),
    "forced.h": "#define FORCED 10",
    "sys/noisy.h": "static void unused(void) { int x; }",
    "plugin.c": "extern int count;\n__attribute__((constructor)) static void add(void) { count++; }",
    "host.c": "int count;",
    "main.c": printing(
      "(int)cbrt(count) + FORCED + (__STDC_VERSION__ == 201112)",
      "#include <noisy.h>\n#include <math.h>\nextern int count;",
    ),
  });
  for (const name of ["direct", "indirect"]) await p.expectOutput(12, `run ${name}`);
  for (const tool of ["make", "ninja"])
    expect(await p.sh(`smake export ${tool} && rm -r .smake && ${tool} direct >&2 && .smake/targets/direct`)).toBe(
      "12",
    );
});

test("the squash example passes its tests and installs", async () => {
  const p = project({}, "squash");
  await p.sh(`cp -R '${REPOSITORY}/example/squash/.' .`);
  expect((await p.ok("test -v trace=on")).stderr).toMatch(/3 of 'a'.*2 passed/s);
  expect((await p.ok("install PREFIX=out")).stderr).toContain("lib/cmake/squash/squashConfig.cmake");
});
