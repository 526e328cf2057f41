import { describe, expect } from "vitest";
import { project, REPOSITORY, testWith, yaml } from "../../support/project.ts";

const main = (expression, top) =>
  `extern "C" int printf(const char *, ...);\n${top}\nint main() { printf("%d", ${expression}); }`;
const constant = (name, value, top = "") =>
  `export module ${name};\n${top}\nexport inline int ${name.replace(/.*:/, "")}() { return ${value}; }\n`;
const FILES = {
  "smake.yaml": yaml({ app: { sources: "src/**/*.{cpp*,ixx}" } }),
  "src/a.cpp": "export module a;\nexport import :part;\nexport int work();\n",
  "src/part.ixx": constant("a:part", 1),
  "src/inner.cppm": "module a:inner;\nint inner() { return 10; }",
  "src/work.cpp": "module a;\nimport :inner;\nint work() { return inner(); }",
  "src/b.cppm": constant("b", 100),
  "src/choice.h": "#define CHOICE 0",
  "src/plain.cpp": "int plain;",
  "src/main.cpp": main(
    "part() + work() + B",
    '#include "choice.h"\nimport a;\n#if CHOICE\nimport b;\n#define B b()\n#else\n#define B 0\n#endif\n#if 0\nimport nothing;\n#endif',
  ),
};
const scanned = ({ stderr }) => [...stderr.matchAll(/\] scan (.*)/g)].map((match) => match[1]);

describe.each(["gcc", "clang-19", "clang-22"])("with %s", (toolchain) => {
  const check = testWith(toolchain, "strace");
  const run = `run app -t ${toolchain}`;

  check("the promise holds as modules are edited, moved, renamed and removed", async () => {
    const p = project(FILES);
    await p.expectOutput(11, run);
    p.edit("src/work.cpp", "inner();", "inner() * 2;");
    const edit = await p.expectOutput(21, run);
    expect([edit.compiled, scanned(edit)]).toEqual([["src/work.cpp"], ["src/work.cpp"]]);
    p.write({ "src/choice.h": "#define CHOICE 1" });
    await p.expectOutput(121, run);
    p.write({ "src/part.ixx": constant("a:part", "b() / 50", "import b;") });
    await p.expectOutput(122, run);
    p.remove("src/b.cppm");
    expect((await p.smake(run)).stderr).toMatch(/src\/main.cpp:5:8: error: no source provides the module 'b'/);
    p.write({ "src/deep/moved.cpp": constant("b", 200) });
    await p.expectOutput(224, run);
    await p.expectOutput(224, `${run} -m debug`);
    await p.ok("clean");
    expect((await p.expectOutput(224, run)).compiled).toEqual([]);
    await p.ok(`--audit -t ${toolchain}`);
    expect(p.list()).not.toContain("gcm.cache");
  });

  check("libraries and other projects give their modules to importers with other flags, and install them", async () => {
    const p = project({
      "smake.yaml": yaml({
        middle: { type: "shared", sources: "middle.cppm", dependencies: "../base", install: true },
        app: {
          sources: "main.cpp, x.cpp, y.cpp",
          dependencies: "middle",
          standard: "c++23",
          flags: "-fno-exceptions",
          unity: true,
          pch: "all.h",
        },
      }),
      "../base/smake.yaml": yaml({ base: { type: "static", sources: "base.cppm", defines: "N=5" } }),
      "../base/base.cppm": constant("base", "N"),
      "middle.cppm": constant("middle", "base() + 1", "import base;"),
      "main.cpp": main("middle()", "import middle;"),
      ...{ "x.cpp": "int x;", "y.cpp": "int y;", "all.h": "" },
    });
    expect((await p.expectOutput(6, run)).compiled).toEqual(
      expect.arrayContaining(["middle.cppm, to fit an importer", "x.cpp and 1 more"]),
    );
    p.edit("../base/smake.yaml", "N=5", "N=7");
    await p.expectOutput(8, run);
    await p.ok(`install -t ${toolchain} PREFIX=out`);
    expect(p.list("out/include")).toEqual(["base.cppm", "middle.cppm"]);
  });

  check("a generated interface, an import in a header and comments on a module's line are all seen", async () => {
    const generate = { run: "cp a.in a.cppm", inputs: "a.in", outputs: "a.cppm" };
    const p = project({
      "smake.yaml": yaml({
        a: { type: "static", generate },
        b: { type: "static", sources: "b.cpp", standard: "c++23", install: true },
        app: { sources: "main.cpp", dependencies: "a, b", flags: "-Ofast" },
      }),
      "a.in": constant("a", 1),
      "b.cpp":
        'module;\n#include "sub/n.h"\nexport /* the */ module b /* () */;\nexport inline int b() { return N + 0uz; }',
      "sub/n.h": '#include "more.h"',
      "sub/more.h": "#if __cplusplus > 202002\n#define N 10\n#endif",
      "both.h": "/* Two\n */ import a;\nimport b;",
      "main.cpp": main("a() + b()", '#include "both.h"'),
    });
    await p.expectOutput(11, run);
    await p.ok(`install -t ${toolchain} PREFIX=out`);
    expect(p.list("out/include")).toEqual(["b.cpp", "sub", "sub/more.h", "sub/n.h"]);
  });

  check("in a bare folder with modules, another system's source breaks nothing", async () => {
    const port = "#include <other_system.h>\nimport a;\nint port() { return a(); }";
    const p = project({ "app.cpp": main("a()", "import a;"), "a.cppm": constant("a", 1), "port.cpp": port });
    expect((await p.expectOutput(1, run)).stderr).toContain("built without port.cpp");
    p.write({ "a.cppm": `module;\n#include <other_system.h>\n${constant("a", 1)}` });
    expect(await p.smake(run)).toMatchObject({ status: 1, stderr: expect.stringMatching(/a.cppm:2.*other_system/) });
  });
});

testWith("clang-22").each(["gcc", "clang-22"])(
  "%s: each mistake has its file and line, and goes when it is mended",
  async (toolchain) => {
    const p = project({ "main.cpp": main("a()", "import a;"), "a.cppm": constant("a", 1, "import b;") });
    for (const [files, message] of [
      [{ "b.cppm": constant("b", 1, "import a;") }, /[ab].cppm:2:8: error: modules import each other: \w → \w → \w/],
      [
        { "b.cppm": constant("b", 1), "c.cpp": `\n${constant("b", 2)}` },
        /c.cpp:2:15: error: module 'b' is also provided by b.cppm:1/,
      ],
      [{ "c.cpp": "import bb;" }, /c.cpp:1:8: error: no source provides the module 'bb'.*did you mean 'b'/s],
      [{ "c.cpp": "import <vector>;" }, /c.cpp:1:8: error: smake does not build header units/],
    ]) {
      p.write(files);
      expect(await p.smake(`-t ${toolchain}`)).toMatchObject({
        status: expect.toBeOneOf([1, 2]),
        stderr: expect.stringMatching(message),
      });
    }
    p.remove("c.cpp");
    await p.expectOutput(1, `run -t ${toolchain}`);
    expect(await p.refuses(`export ninja -t ${toolchain}`)).toContain("an export cannot build");
  },
);

testWith("clang-14")(
  "a compiler that is too old is named, and code that merely mentions modules builds as ever",
  async () => {
    const p = project({
      "main.cpp": main(1, "#ifdef MODULES\nimport std;\n#endif\nstruct module {};\nmodule m;\n/*\nimport x;\n*/"),
    });
    for (const toolchain of ["gcc", "clang-14"])
      expect(scanned(await p.expectOutput(1, `run -t ${toolchain}`))).toEqual([]);
    p.write({ "a.cpp": constant("a", 1) });
    expect(await p.refuses("-t clang-14")).toMatch(/a.cpp:1:15: error: clang\+\+-14, which is version 14, is too old/);
  },
);

testWith("clang-22", "/usr/lib/llvm-22/share/libc++")(
  "import std is compiled once for all of a user's projects",
  async () => {
    const p = project({
      "smake.yaml": yaml({
        lib: { type: "static", sources: "lib.cpp" },
        app: { sources: "main.cpp", dependencies: "lib" },
      }),
      "lib.cpp": '#include <string>\nstd::string word() { return "hello"; }',
      "main.cpp": 'import std;\nstd::string word();\nint main() { std::println("{}", word()); }',
      "../second/main.cpp": 'import std;\nint main() { std::print("{}", 2); }',
    });
    await p.expectOutput("hello", "run app -t clang-22");
    expect((await p.expectOutput(2, "run -t clang-22 -m debug", { cwd: "../second" })).compiled).toEqual(["main.cpp"]);
    expect((await p.smake("-t gcc", { cwd: "../second" })).stderr).toMatch(
      /main.cpp:1:8: error: no source provides the module 'std'.*has none/s,
    );
  },
);

testWith("clang-22", "/usr/lib/llvm-22/share/libc++")(
  "a library's import std is fitted to an importer that configures the standard library otherwise",
  async () => {
    const p = project({
      "smake.yaml": yaml({
        lib: { type: "static", sources: "a.cppm", whole: true },
        app: {
          sources: "main.cpp",
          dependencies: "lib",
          defines: "_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_DEBUG",
        },
      }),
      "a.cppm": 'export module a;\nimport std;\nexport void hello() { std::println("hello"); }',
      "main.cpp": "import a;\nint main() { hello(); }",
    });
    expect((await p.expectOutput("hello", "run app -t clang-22")).compiled).toContain("a.cppm, to fit an importer");
  },
);

testWith("clang-22", "clangd-22")("the example builds, is watched, and clangd understands it", async () => {
  const p = project();
  await p.sh(`cp -R '${REPOSITORY}/example/modules/.' .`);
  await p.expectOutput("3.14 4.00");
  await p.sh(
    "smake config toolchain=clang-22 && smake && smake export compdb && clangd-22 --check=src/main.cpp --check-lines=1",
  );
  const watch = p.start("run --watch");
  await watch.says(/3.14 4.00/, "stdout");
  p.write({ "src/more.cppm": constant("more", 3) });
  p.edit("src/square.cpp", /;\n([\s\S]*)side \* side/, ";\nimport more;\n$1more()");
  await watch.says(/3.14 3.00/, "stdout");
  p.write({ "src/more.cppm": constant("more", 5) });
  await watch.says(/3.14 5.00/, "stdout");
});
