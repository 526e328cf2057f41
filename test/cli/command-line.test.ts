import { describe, expect, test } from "vitest";
import { app, printing, project, REPOSITORY, testWith } from "../support/project.ts";

const ECHO = '#include <stdio.h>\nint main(int n, char **v) { while (*++v) printf("[%s]", *v); return 0; }';
const TWO = {
  "smake.yaml": `builds:
  one: {sources: main.c, flags: -DN=1}
  two: {sources: main.c, flags: -DN=2}
targets:
  a: {build: one, postbuild: <>}
  b:
    builds: {default: one, big: two}
    postbuild: {big: <>, twice: [<>, <>]}
`,
  "main.c": printing("N"),
};

describe("targets and modes", () => {
  test("the example builds and runs", async () => {
    const p = project();
    await p.sh(`cp -R '${REPOSITORY}/smake.yaml' '${REPOSITORY}/example' .`);
    expect((await p.ok()).stdout).toBe("Hello, world!\nThere are 168 primes below 1000.\n");
  });

  test("the mode last built stands at the target's path, and switching back compiles nothing", async () => {
    const p = project(TWO);
    for (const [mode, n] of [
      ["default", "1"],
      ["big", "2"],
      ["default", "1"],
      ["big", "2"],
      ["default", "1"],
    ]) {
      const wasBuilt = p.exists(`.smake/builds/${n === "1" ? "one" : "two"}`);
      const { compiled, linked } = await p.ok(`build b -m ${mode} --no-cache`);
      expect([compiled.length, linked.length]).toEqual(wasBuilt ? [0, 0] : [1, 1]);
      expect(await p.sh(".smake/targets/b")).toBe(n);
    }
  });

  test("targets that lack the mode are passed over, and a mode with only a postbuild uses the default build", async () => {
    const result = await project(TWO).ok("all -m twice");
    expect(result.stdout).toBe("1\n1\n");
    expect(result.stderr).toContain("passing over 'a'");
  });

  test("a target named like a command wins, but not over the option", async () => {
    const p = project({ "smake.yaml": "builds: {list: {sources: main.c}}", "main.c": printing(1) });
    expect((await p.ok("list")).compiled).toEqual(["main.c"]);
    for (const option of ["--list", "-l"]) expect((await p.ok(option)).stdout).toBe("list  default\n");
  });

  test("the project is found from a subfolder, with -C and with -f", async () => {
    const p = project({
      ...TWO,
      "deep/er/file": "",
      "../else/other.yaml": app({}, { postbuild: "pwd" }),
      "../else/main.c": printing(0),
    });
    expect((await p.ok("a", { cwd: "deep/er" })).stdout).toBe("1\n");
    expect((await p.ok("-C project/deep a", { cwd: ".." })).stdout).toBe("1\n");
    expect((await p.ok("-f ../else/other.yaml")).stdout).toBe(`${p.top}/else\n`);
  });

  test.each([
    ["bb", /unknown target 'bb'.*did you mean 'b'/s],
    ["b -m bog", /smake.yaml:6:3: .*unknown mode 'bog'.*did you mean 'big'/s],
    ["b big", /-m big/],
    ["--verbos", /did you mean '--verbose'/],
    ["-j 2x", /number of jobs/],
    ["-m", /needs a value/],
    ["--color red", /auto, always or never/],
    ["-C nowhere", /no folder 'nowhere'/],
    ["-f nothing.yaml", /no project file/],
    ["run", /more than one target/],
  ])("smake %s is a bad call", async (args, message) => {
    expect(await project(TWO).refuses(args)).toMatch(message);
  });

  test("help and version need no project", async () => {
    const p = project();
    expect((await p.ok("-h")).stdout).toContain("smake build");
    expect((await p.ok("-V")).stdout).toMatch(/^smake \d+\.\d+\.\d+\n$/);
  });
});

describe("building", () => {
  const BROKEN = {
    "smake.yaml": app({ sources: "a.c, b.c, c.c" }, { postbuild: "touch ran" }),
    "a.c": "#error first, and the largest",
    "b.c": "#error second",
    "c.c": "",
  };

  test("a failure stops the build with status 1; -k goes on", async () => {
    const p = project(BROKEN);
    const stopped = await p.smake("-j1");
    expect([stopped.status, stopped.stderr.includes("second")]).toEqual([1, false]);
    const kept = await p.smake("-k --threads 1");
    expect([kept.status, kept.stderr.includes("second"), kept.compiled, p.exists("ran")]).toEqual([
      1,
      true,
      ["c.c"],
      false,
    ]);
  });

  test("a file that a generator edits in place outlasts clean", async () => {
    const p = project({
      "smake.yaml": app({ generate: { run: "echo >>main.c", outputs: "main.c" } }),
      "main.c": printing(1),
    });
    await p.sh("smake -j app && echo >>main.c && smake -j=2 && smake clean");
    expect(p.read("main.c")).toBe(`${printing(1)}\n\n\n`);
  });

  test("-q is silent, and -v shows commands", async () => {
    const p = project(TWO);
    expect(await p.ok("-q a")).toMatchObject({ stdout: "1\n", stderr: "" });
    expect((await p.ok("-v b -m big")).stderr).toMatch(/^cc -DN=2 -c main.c -o /m);
  });

  test("-G lists every source with its flags", async () => {
    const p = project(TWO);
    await p.ok("-G");
    expect(JSON.parse(p.read("compile_commands.json"))[0]).toMatchObject({
      directory: p.root,
      file: p.path("main.c"),
      arguments: expect.arrayContaining(["cc", "-DN=1"]),
    });
    await p.ok("export compdb");
  });

  test("clean removes what smake wrote, wherever it is, and nothing else", async () => {
    const builds = {
      "..": { sources: "main.c, b.c", options: "output_dir=., target_name=prog" },
      "/tmp/x": { sources: "main.c", options: "output_dir=out/deep" },
    };
    const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": printing(1), "b.c": "", "mine.o": "mine" });
    const before = p.list();
    await p.ok();
    expect(["prog", "main.o", "b.o", "out/deep/main.o"].every(p.exists)).toBe(true);
    p.write({ "b.o": "edited by hand" });
    expect((await p.ok("-C")).stderr).toContain("b.o has changed");
    expect(p.list()).toEqual([...before, "b.o"].sort());
  });

  test.each(["target_name", "output_format"])("%s does not overwrite the user's own file", async (option) => {
    const p = project({
      "smake.yaml": app({ options: `output_dir=., ${option}=notes` }),
      "main.c": printing(1),
      notes: "mine",
    });
    expect(await p.smake()).toMatchObject({ status: 1, stderr: expect.stringContaining("did not write notes") });
    expect(p.read("notes")).toBe("mine");
  });
});

describe("postbuilds", () => {
  const ODD = `it's a "$place"`;

  test.each([
    ["<> one, two", "[one,][two]"],
    ["cd / && <> 1", "[1]"],
    ["cd / && '{}' 1 && \"{}\" 2", "[1][2]"],
    ['./<> "$(cd /; <> 1)"', "[[1]]"],
    ["find main.c -exec <> {} \\;", "[main.c]"],
    ["sh -c '<> 1'", "[1]"],
  ])("%s", async (postbuild, expected) => {
    expect((await project({ "smake.yaml": app({}, { postbuild }), "main.c": ECHO }, ODD).ok()).stdout).toBe(expected);
  });

  test("the words after -- arrive intact", async () => {
    const p = project({ "smake.yaml": app({}, { postbuild: ["<> first # comment\n", "echo"] }), "main.c": ECHO });
    expect((await p.ok(["--", ODD, "", "<>", "-m", "--"])).stdout).toBe(`[first][${ODD}][][<>][-m][--]\n`);
  });

  test.each(["<> | cat", "(cd / && <>); true", "<> & wait", "<>\ntrue", "env <> | cat", "for i in 1; do <>; done"])(
    "they reach the program in %j",
    async (postbuild) => {
      expect((await project({ "smake.yaml": app({}, { postbuild }), "main.c": ECHO }).ok("-- x")).stdout).toBe("[x]");
    },
  );

  test("they run in turn after all building, with smake's input, and the first failure is the exit status", async () => {
    const targets = {
      a: { build: "app", postbuild: "test -x .smake/targets/c && cat" },
      b: { build: "app", postbuild: "exit 42" },
      c: { build: "app", postbuild: "echo late" },
    };
    const p = project({
      "smake.yaml": JSON.stringify({ builds: { app: { sources: "main.c" } }, targets }),
      "main.c": ECHO,
    });
    expect(await p.smake([], { input: "typed" })).toMatchObject({ status: 42, stdout: "typed" });
  });

  test("an install string is cut at commas only between commands", async () => {
    const p = project({
      "smake.yaml": "builds: {app: {sources: main.c}}\ninstalls:\n  app: mkdir d, cp <> d\n  hi: echo one, two",
      "main.c": ECHO,
    });
    await p.ok("install app");
    expect(p.list("d")).toEqual(["app"]);
    expect((await p.ok("install hi")).stdout).toBe("one, two\n");
  });
});

testWith("clangd")("clangd accepts the compilation database", async () => {
  const p = project({
    "smake.yaml": app({ idirs: "my inc", defines: { N: '1 + "a b"[0]' } }),
    "my inc/a.h": "",
    "main.c": printing("N", "#include <a.h>"),
  });
  await p.ok("export compdb");
  expect(await p.sh("clangd --check=main.c --check-lines=1 2>&1")).toMatch(/Compile command from CDB.* 0 errors/s);
});
