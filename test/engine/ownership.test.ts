// No file of the user's is lost, and a hard place gets a message that names the cause.
import { statSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { app, printing, project, SMAKE, testWith } from "../support/project.ts";

const CONFIG = {
  "smake.yaml": app({
    options: "output_dir=out",
    generate: {
      run: "test -f config.h || cp config.in config.h; echo >made.h; echo >>own.h",
      inputs: "config.in",
      outputs: "config.h, made.h, own.h",
    },
  }),
  "main.c": printing(1),
  "config.in": "// default\n",
  "own.h": "// mine\n",
};

testWith("make", "ninja").each(["smake", "make", "ninja"])(
  "%s clean keeps what the user wrote or edited",
  async (tool) => {
    const p = project(CONFIG);
    if (tool !== "smake") await p.ok(`export ${tool}`);
    await p.sh(
      `${tool} && echo '// edited' >>config.h && echo >>config.in && ${tool} && echo edited >out/main.o && ${tool} clean`,
    );
    expect(["config.h", "own.h", "out/main.o", "made.h", "out/app"].map(p.exists)).toEqual([
      true,
      true,
      true,
      false,
      false,
    ]);
    expect(p.read("config.h")).toContain("edited");
  },
);

testWith("make", "ninja").each(["make", "ninja"])(
  "%s neither replaces the user's file nor deletes it when a generator fails",
  async (tool) => {
    const generate = { run: "echo >>own.h; echo >half.h; test -e ready", outputs: "own.h, half.h" };
    const p = project({
      "smake.yaml": app({ generate, options: "output_dir=." }),
      "main.c": printing(1),
      "own.h": "// mine",
    });
    await p.sh(`smake export ${tool} && ! ${tool}`);
    expect([p.exists("own.h"), p.exists("half.h")]).toEqual([true, false]);
    p.write({ ready: "", app: "my notes" });
    expect(await p.sh(`touch -t 200101010000 app; ! ${tool} 2>&1`)).toContain("did not write app");
    expect(p.read("app")).toBe("my notes");
  },
);

test("a text that the user put in an output's place is kept beside it", async () => {
  const p = project({ "smake.yaml": app({ options: "output_dir=." }), "main.c": printing(1) });
  await p.sh("smake && rm app && echo 'my script' >app");
  expect((await p.expectOutput(1)).stderr).toContain("kept as app.saved");
  expect([p.read("app.saved"), await p.sh("./app")]).toEqual(["my script\n", "1"]);
});

test("an edited link map is kept, and one that several links and build folders write is not", async () => {
  const p = project({
    "smake.yaml": "builds: { programs: { each: '*.c', linkage_flags: '-Wl,-Map=all.map' } }",
    ...Object.fromEntries([..."abcd"].map((name) => [`${name}.c`, printing(1)])),
  });
  await p.sh("smake -j4 && smake -j4 -m debug && smake -j4 -B out && smake -j4 LDLIBS=-lm");
  expect(p.exists("all.map.saved")).toBe(false);
  p.write({ "all.map": "my notes" });
  expect((await p.ok("LDLIBS=-lc")).stderr).toContain("kept as all.map.saved");
  expect(p.read("all.map.saved")).toBe("my notes");
});

test("a .smake that leads to a folder with other files leaves them alone", async () => {
  const mine = ["tmp/keep.txt", "lock/key", "builds/old.txt", "notes.txt"].map((name) => [`../disk/${name}`, "mine"]);
  const p = project({ "smake.yaml": app(), "main.c": printing(1), ...Object.fromEntries(mine) });
  p.link(".smake", "../disk");
  const before = p.list("../disk");
  await p.expectOutput(1, "run -m coverage");
  await p.ok("clean");
  expect(p.list("../disk")).toEqual(before);
  p.write({ "../disk/journal": "Dear diary" });
  expect(await p.refuses()).toContain("did not write");
  expect(p.read("../disk/journal")).toBe("Dear diary");
});

test("install makes folders for everyone, ships a header library's headers, and gives scripts a PREFIX", async () => {
  const builds = {
    only: { public: { idirs: "inc" } },
    core: { type: "static", sources: "main.c", dependencies: "only" },
    app: { sources: "main.c" },
  };
  const p = project({
    "smake.yaml": JSON.stringify({ builds, installs: { app: ['install -D <> "$DESTDIR$PREFIX/games/app"'] } }),
    "main.c": printing(1),
    "inc/only.h": "",
  });
  await p.sh("umask 077; smake install core app DESTDIR=../d");
  expect(["include/only.h", "games/app"].map((name) => p.exists(`../d/usr/local/${name}`))).toEqual([true, true]);
  expect(statSync(p.path("../d/usr/local/lib")).mode & 0o777).toBe(0o755);
});

test("an init that cannot write does not block the next", async () => {
  const p = project();
  await p.sh("(ulimit -f 0; ! smake init) 2>&1 | cat; smake init");
  await p.expectOutput("Hello, world!");
});

test.each([
  ["a folder", 'mkdir "$odd" && cp main.c "$odd" && cd "$odd" && smake'],
  ["an argument", 'smake run -- "$odd"'],
  ["a source", 'touch "$odd.c" && smake'],
  ["a variable", "CPATH=$odd smake"],
])("bytes that are not UTF-8 in %s are named as the cause", async (_, command) => {
  const p = project({ "smake.yaml": app({ sources: "*.c" }), "main.c": printing(1) });
  expect(await p.sh(`odd=caf$(printf '\\351'); (${command}) 2>&1; rm -rf caf*`)).toContain("not valid UTF-8");
});

describe.skipIf(process.getuid() !== 0 && !process.env.CI)("with several users", () => {
  const asRoot = process.getuid() === 0 ? "" : "sudo -E ";
  /** A project of user 54321, who has no account, and a copy of smake that they can read. */
  async function theirs(files) {
    const p = project(files);
    await p.sh(
      `cp -R '${dirname(SMAKE)}' ../dist && echo '{"type": "module"}' >../package.json && chmod 755 .. && ${asRoot}chown -R 54321 .`,
    );
    const smake = `'${process.execPath}' ../dist/smake.cjs`;
    const owner = `${asRoot}env -i PATH="$PATH" setpriv --reuid=54321 --regid=54321 --clear-groups ${smake}`;
    return { p, owner, root: asRoot + smake };
  }

  test("sudo smake install leaves the project to its owner, who needs no home", async () => {
    const { p, owner, root } = await theirs({
      ...CONFIG,
      "smake.yaml": CONFIG["smake.yaml"].replace(/}$/, ',"targets":{"app":{"prebuild":"echo >log"}}}'),
    });
    await p.sh(`SUDO_UID=54321 ${root} install PREFIX=../usr`);
    expect(await p.sh("find . -user 0")).toBe("");
    expect(await p.sh(`${owner} run -m debug && ${owner} clean`)).toBe("1");
  });

  test("another user's .smake is named, with the way out", async () => {
    const { p, owner } = await theirs({ "smake.yaml": app(), "main.c": printing(1) });
    expect(await p.sh(`${asRoot}mkdir .smake; ! ${owner} 2>&1`)).toMatch(/\.smake belongs to another user.*chown/);
  });
});

testWith("unshare")("a compile on a full disk says so", async () => {
  const p = project({ "smake.yaml": app(), "main.c": printing("big[0]", "char big[400000] = {1};") });
  const script = `mkdir m && mount -t tmpfs -o size=256k tmpfs m && cp main.c smake.yaml m && cd m && '${process.execPath}' '${SMAKE}'`;
  expect((await p.spawn("unshare", ["-Urm", "sh", "-c", script]).done).stderr).toMatch(
    /exit status 1; there is no space left/,
  );
});
