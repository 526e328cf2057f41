// The keys that say who gets a build's settings, and what its result is like.
import { expect, test } from "vitest";
import { printing, project, testWith } from "../support/project.ts";

const file = (keys) => ({ "smake.yaml": JSON.stringify(keys) });
const sees = (name, macro) => `int ${name}(void) {\n#ifdef ${macro}\nreturn 1;\n#endif\nreturn 0; }\n`;

test("'interface' reaches only dependents, and 'private' only the build itself", async () => {
  const builds = {
    inner: { type: "static", sources: "inner.c", public: { defines: "INNER" } },
    lib: {
      type: "static",
      sources: "lib.c",
      interface: { defines: "OUTER", flags: "-DFLAG" },
      private: { dependencies: "inner" },
    },
    app: { sources: "main.c", dependencies: "lib" },
  };
  const own = (prefix) => ["INNER", "OUTER", "FLAG"].map((macro) => sees(prefix + macro, macro)).join("");
  const digits = (prefix) => `${prefix}INNER() * 100 + ${prefix}OUTER() * 10 + ${prefix}FLAG()`;
  const p = project({
    ...file({ builds }),
    "inner.c": "int inner(void) { return 1000; }",
    "lib.c": `${own("lib")}int inner(void);\nint lib(void) { return inner() + ${digits("lib")}; }`,
    "main.c": printing(`lib() * 1000 + ${digits("app")}`, `int lib(void);\n${own("app")}`),
  });
  await p.expectOutput(1100011, "run app");
});

testWith("pkg-config")("a private package is linked, and its flags stop at the library", async () => {
  const builds = {
    lib: { type: "static", sources: "lib.c", private: { packages: "thing" } },
    app: { sources: "main.c", dependencies: "lib" },
  };
  const p = project({
    ...file({ builds }),
    "thing.pc": "Name: t\nDescription: t\nVersion: 1\nCflags: -DTHING=7\nLibs: -lz\n",
    "lib.c": "#include <zlib.h>\nint lib(void) { return THING + crc32(0, 0, 0); }",
    "main.c": printing("lib() + app()", `int lib(void);\n${sees("app", "THING")}`),
  });
  p.env.PKG_CONFIG_PATH = p.root;
  await p.expectOutput(7, "run app");
});

test("'pic', 'filename' and 'all' shape the results", async () => {
  const builds = {
    lib: { type: "static", sources: "lib.c", pic: true },
    plugin: { type: "shared", sources: "lib.c", filename: "plugin.node", install: true },
    rare: { sources: "broken.c", all: false },
    check: { sources: "main.c", all: false, test: true },
  };
  const lib = "#ifdef __PIE__\n#error\n#endif\nint lib;";
  const p = project({ ...file({ builds }), "lib.c": lib, "broken.c": "broken", "main.c": printing(1) });
  expect((await p.ok()).compiled).not.toContain("main.c");
  expect((await p.ok("test")).stderr).toContain("1 passed");
  expect((await p.smake("rare")).status).toBe(1);
  await p.ok("install PREFIX=out");
  expect(p.list("out/lib")).toEqual(["plugin.node"]);
});

test("flags for one mode win over its own, values fill in templates, and an option gives the prefix", async () => {
  const app = {
    sources: "main.c",
    configure: { "config.h": "config.in" },
    values: { TEXT: "@VERSION_MINOR@ @PREFIX@" },
    when: { "mode == release": { flags: "-Os -UNDEBUG", values: { TEXT: "small" } } },
  };
  const main = `#include "config.h"\n#include <stdio.h>\n${sees("small", "__OPTIMIZE_SIZE__")}${sees("quiet", "NDEBUG")}
int main(void) { printf("%s %d %d\\n", TEXT, small(), quiet()); }`;
  const options = { PREFIX: "/opt/app", OLD: { default: false, fixed: true } };
  const p = project({
    ...file({ version: "1.2", options, builds: { app } }),
    "main.c": main,
    "config.in": '#define TEXT "@TEXT@"',
  });
  await p.expectOutput("2 /opt/app 0 0");
  await p.expectOutput("small 1 0", "run -m release OLD=off");
  await p.ok("install DESTDIR=out");
  expect(p.exists("out/opt/app/bin/app")).toBe(true);
  expect(await p.refuses("OLD=on")).toContain("smake import --force");
});
