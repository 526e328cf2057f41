// An install gives the same files every time, and an uninstall leaves what was there before.
import { expect, test } from "vitest";
import { snapshot } from "../../support/model/oracles.ts";
import { app, printing, project, testWith, yaml } from "../../support/project.ts";

const LISTING = "find . -mindepth 1 -printf '%P %y %l\\n' | sort";

testWith("make")(
  "a folder keeps its links and its empty folders, and a link that would break becomes a copy",
  async () => {
    const p = project({
      "smake.yaml": app({ install: { files: { data: "share", common: "share" } } }),
      "main.c": printing(1),
      "data/sub/a": "",
      "common/b": "",
      LICENSE: "",
    });
    const links = { inner: "sub", across: "../common/b", launcher: "../../bin/app", licence: "../LICENSE" };
    for (const [name, target] of Object.entries(links)) p.link(`data/${name}`, target);
    await p.sh("mkdir data/empty");
    expect((await p.ok("install PREFIX=../usr")).stderr).toContain(
      "data/licence is a link to something that is not installed",
    );
    const listing = await p.sh(`cd ../usr/share/data; ${LISTING}`);
    expect(listing.split(/ *\n/)).toEqual([
      "across l ../common/b",
      "empty d",
      "inner l sub",
      "launcher l ../../bin/app",
      "licence f",
      "sub d",
      "sub/a f",
    ]);
    expect(
      await p.sh(`smake export make && make install PREFIX=../made >&2 && cd ../made/share/data && ${LISTING}`),
    ).toBe(listing);
  },
);

test.each(["", "smake clean;"])("uninstall puts back files, links and folders as they were: %s", async (between) => {
  const p = project({
    "smake.yaml": app({ install: { files: { data: "share/app" } } }),
    "main.c": printing(1),
    "data/deep/same": "same",
    "data/linked": "",
    "../usr/bin/app": "#!/bin/sh\n",
    "../usr/share/mine": "",
  });
  p.env.PREFIX = p.path("../usr");
  for (const prepare of [
    ":",
    "mkdir -p app/data/deep; printf same >app/data/deep/same; ln -s ../../mine app/data/linked",
  ]) {
    await p.sh(prepare, { cwd: "../usr/share" });
    const before = snapshot(p.env.PREFIX);
    expect(
      await p.sh(
        `smake install; ${between} smake install; ../usr/bin/app; ${between} smake uninstall; smake uninstall`,
      ),
    ).toBe("1");
    expect(snapshot(p.env.PREFIX)).toEqual(before);
  }
});

test.each(["DESTDIR=stage PREFIX=/usr", "PREFIX=."])(
  "installing into the project with %s does not install the copies again",
  async (where) => {
    const p = project({
      "smake.yaml": yaml({ v: { type: "static", sources: "v.c", public: { idirs: "." } } }),
      "v.c": "int v;",
      "v.h": "",
    });
    const headers = await p.sh(
      `smake install ${where}; smake install ${where}; smake clean; smake install ${where} --no-cache; find . -name v.h`,
    );
    expect(headers.split("\n")).toHaveLength(2);
  },
);

test("a link and a folder can take each other's place, and an edited file is kept", async () => {
  const p = project({
    "smake.yaml": app({ install: { files: { data: "share" } } }),
    "main.c": printing(1),
    "data/sub/x": "one",
    "data/conf": "",
  });
  p.env.PREFIX = p.path("../usr");
  const installed = "smake install >&2; cat ../usr/share/data/b/x ../usr/share/data/sub/x";
  expect(await p.sh(`ln -s sub data/b; ${installed}`)).toBe("oneone");
  expect(await p.sh(`rm data/b; mkdir data/b; printf two >data/b/x; ${installed}`)).toBe("twoone");
  expect(await p.sh(`rm -r data/b; ln -s sub data/b; echo mine >../usr/share/data/conf; ${installed}`)).toBe("oneone");
  expect(await p.sh("smake uninstall; find ../usr ! -type d | xargs cat")).toBe("mine");
});

test("a second checkout installs the same files, with no backups", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing(1) });
  p.env.PREFIX = p.path("../usr");
  await p.sh("cp -r . ../other; smake install; smake install -C ../other");
  expect(p.list("../usr/bin")).toEqual(["app"]);
});

test("what has been installed into the project is no source of it", async () => {
  const p = project({ "api/n.h": "#define N 1", "n.c": '#include "n.h"\nint n = N;' });
  await p.ok("install PREFIX=.");
  p.write({ "api/n.h": "#define N 2" });
  expect((await p.ok("install PREFIX=.")).compiled).toEqual(["n.c"]);
  expect(p.read("include/n.h")).toBe("#define N 2");
});

test("what is linked again for an install goes through its postlink, and so do the files that go with it", async () => {
  const marking = (name) => ({
    run: `sed -i s/${name}_RAW/${name}_SET/ <> && cksum < <> >${name}.sum`,
    outputs: `${name}.sum`,
  });
  const p = project({
    "smake.yaml": yaml({
      base: { type: "static", sources: "base.c", postlink: marking("BASE") },
      deep: { type: "shared", sources: "deep.c" },
      core: {
        type: "shared",
        sources: "core.c",
        version: "1.0",
        dependencies: "base, deep",
        postlink: marking("CORE"),
      },
      app: {
        sources: "main.c",
        dependencies: "core",
        postlink: marking("APP"),
        install: { files: { "APP.sum": "share" } },
      },
    }),
    "base.c": 'char base[] = "BASE_RAW";',
    "deep.c": "int deep;",
    "core.c": 'extern char base[];\nchar *b = base, core[] = "CORE_RAW";',
    "main.c":
      '#include <stdio.h>\nextern char *b, core[];\nchar own[] = "APP_RAW";\nint main(void) { printf("%s %s %s", b, core, own); }',
  });
  await p.expectOutput("BASE_SET CORE_SET APP_SET", "run app");
  await p.ok("install PREFIX=../usr");
  expect((await p.ok("install PREFIX=../usr")).generated).toEqual([]);
  expect((await p.ok("build app")).stderr).toContain("up to date");
  expect(await p.sh("cksum <.smake/targets/app")).toBe(p.read("APP.sum").trim());
  await p.ok("clean");
  expect(await p.sh("../usr/bin/app")).toBe("BASE_SET CORE_SET APP_SET");
  expect(await p.sh("cksum <../usr/bin/app")).toBe(p.read("../usr/share/APP.sum").trim());
});

testWith(
  "meson",
  "cmake",
  "pkg-config",
)("a whole library that is reached through two packages is linked once", async () => {
  const install = { pkgconfig: true, cmake: true };
  const user = (name) => ({ type: "static", sources: `${name}.c`, dependencies: "plug", install });
  const p = project({
    "../pk/smake.yaml": yaml({
      plug: { type: "static", whole: true, sources: "plug.c", install },
      a: user("a"),
      b: user("b"),
    }),
    "../pk/plug.c": "int count;\n__attribute__((constructor)) static void add(void) { count++; }",
    "../pk/a.c": "int a;",
    "../pk/b.c": "int b;",
    "main.c": printing("a + b + count", "extern int a, b, count;"),
    "smake.yaml": app({ packages: "a, b, plug" }),
    "meson.build": "project('m', 'c')\nexecutable('m', 'main.c', dependencies: [dependency('a'), dependency('b')])",
    "CMakeLists.txt":
      "cmake_minimum_required(VERSION 3.16)\nproject(m C)\nfind_package(pk REQUIRED)\nadd_executable(m main.c)\ntarget_link_libraries(m pk::a pk::plug pk::b)",
  });
  Object.assign(p.env, { PKG_CONFIG_PATH: `${p.top}/usr/lib/pkgconfig`, CMAKE_PREFIX_PATH: `${p.top}/usr` });
  await p.ok("install -C ../pk PREFIX=../usr");
  await p.expectOutput(1);
  expect(await p.sh("{ meson setup m && ninja -C m && cmake -B c && cmake --build c; } >&2 && m/m && c/m")).toBe(
    "1\n1",
  );
});

testWith("g++")("an install says which header a module's interface will not find", async () => {
  const p = project({
    "smake.yaml": yaml({ m: { type: "static", sources: "src/m.cppm" } }),
    "src/m.cppm": 'module;\n#include "../own/n.h"\nexport module m;\nexport int m() { return N; }\n',
    "own/n.h": "#define N 1",
  });
  expect((await p.ok("install PREFIX=../usr")).stderr).toContain("src/m.cppm will not find ../own/n.h");
});

test("uninstall puts back a file whose replacement has since become a folder", async () => {
  const p = project({
    "smake.yaml": app({ install: { files: { notes: "share" } } }),
    "main.c": printing(1),
    notes: "ours",
    "../usr/share/notes": "mine",
  });
  p.env.PREFIX = p.path("../usr");
  const before = snapshot(p.env.PREFIX);
  await p.sh("smake install && rm notes && mkdir notes && touch notes/first && smake install && smake uninstall");
  expect(snapshot(p.env.PREFIX)).toEqual(before);
});
