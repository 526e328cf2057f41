import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { pack } from "tar-stream";
import { expect } from "vitest";
import { printing, project, testWith } from "../support/project.ts";
import { commit, requiring, SMAKE_LIBRARY, SOURCES, serve } from "../support/remotes.ts";

const check = testWith("git", "curl");

check("a moved tag changes nothing until update, and a fresh clone gets the pinned commit", async () => {
  const p = requiring({ v: { git: "../v", ref: "v1" } });
  const first = await commit(p, "v", SMAKE_LIBRARY(1));
  expect(await p.refuses("--locked")).toContain("smake.lock would change");
  expect(await p.refuses("--offline")).toContain("--offline forbids");
  await p.expectOutput(1);
  expect(p.read("smake.lock")).toContain(
    `version: 1\nrequires:\n  v:\n    git: ../v\n    ref: v1\n    commit: ${first}\n`,
  );
  const second = await commit(p, "v", SMAKE_LIBRARY(2));
  await p.sh("smake clean && smake cache clear && smake fetch --locked && mv ../v ../away");
  await p.expectOutput(1, "run --offline --locked");
  await p.sh("mv ../away ../v");
  expect((await p.ok("update v")).stderr).toContain(`${first.slice(0, 12)} → ${second.slice(0, 12)}`);
  await p.expectOutput(2);
  expect(await p.refuses("update w")).toContain("does not require 'w'");
});

check(
  "a second project compiles none of a library, with debug information too, and clean leaves the store",
  async () => {
    const p = requiring({ v: { git: "../v" } });
    await commit(
      p,
      "v",
      SMAKE_LIBRARY("N", { options: { n: 1 }, builds: { configure: "config.h", flags: "-include config.h" } }),
    );
    await p.sh("smake -m debug && mkdir -p ../deep/other && cp main.c ../deep/other && smake clean");
    p.write({ "../deep/other/smake.yaml": p.read("smake.yaml").replace("../v", "../../v") });
    expect((await p.expectOutput(1, "run -m debug", { cwd: "../deep/other" })).compiled).toEqual(["main.c"]);
    expect(JSON.parse((await p.ok("cache --json")).stdout).store.sources).toBe(1);
    p.edit("smake.yaml", '"git"', '"with":{"n":5},"git"');
    await p.expectOutput(5);
    p.edit("smake.yaml", '"n"', '"m"');
    expect(await p.refuses()).toContain("has no option 'm'");
  },
);

check("submodules, a subdir, patches, an inline build and a library of headers", async () => {
  const build = { sources: "*.c", public: { idirs: "include" }, dependencies: "h" };
  const p = requiring(
    { v: { git: "../top", subdir: "inner", patches: "fix.patch", build }, h: { git: "../h" } },
    "v() + H",
    { dependencies: "v" },
  );
  await commit(p, "h", { "include/v.h": "#error", "include/h.h": "#define H 10" });
  await commit(p, "v", { ...SOURCES("1"), "v.c": "#include <h.h>\nint v(void) { return 1; }\n" });
  await commit(p, "top", { README: "" }, "v1", "git submodule add ../v inner");
  p.write({
    "main.c": printing("v() + H", "#include <v.h>\n#include <h.h>"),
    "fix.patch":
      "--- a/inner/v.c\r\n+++ b/inner/v.c\r\n@@ -1,2 +1,2 @@\r\n #include <h.h>\r\n-int v(void) { return 1; }\r\n+int v(void) { return H; }\r\n",
  });
  await p.expectOutput(20);
  p.edit("fix.patch", "return H", "return 2");
  await p.expectOutput(12);
  p.edit("fix.patch", "return 1", "return 0");
  expect(await p.refuses()).toContain("does not apply");
});

check("one name is one copy: the root's choice wins, and two others that disagree are both named", async () => {
  const p = requiring({ a: { git: "../a" }, b: { git: "../b" } });
  await commit(p, "v", SMAKE_LIBRARY(1));
  await commit(p, "v", SMAKE_LIBRARY(2), "v2");
  for (const [name, ref] of [
    ["a", "v1"],
    ["b", "v2"],
  ]) {
    await commit(p, name, {
      "smake.yaml": JSON.stringify({
        requires: { v: { git: p.path("../v"), ref } },
        builds: { [name]: { type: "static", dependencies: "v" } },
      }),
    });
  }
  expect(await p.refuses()).toMatch(/'a' wants \S+ at v1, and 'b' wants \S+ at v2/);
  p.edit("smake.yaml", '"requires":{', '"requires":{"v":"../v@v2",');
  await p.expectOutput(2);
  p.write({
    "smake.yaml": JSON.stringify({
      requires: { a: { git: "../a" } },
      builds: { app: { sources: "main.c", dependencies: "a" } },
    }),
  });
  await p.expectOutput(1);
  expect(p.read("smake.lock").match(/^ {2}\w+:|via.*/gm)).toEqual(["  a:", "  v:", "via: a"]);
});

check("two entries for one archive disagree if their builds or their digests do", async () => {
  const p = requiring({ a: { path: "a" }, b: { path: "b" } });
  p.write({ "../v/include/v.h": "int v(void);", "../v/v.c": "int v(void) { return N; }" });
  const sha256 = await p.sh("tar -C .. -cf ../v.tar v && sha256sum ../v.tar | cut -c-64");
  const { url } = await serve(p);
  const building = (n) => ({ sources: "v.c", defines: `N=${n}`, public: { idirs: "include" } });
  const write = (name, keys) =>
    p.write({
      [`${name}/smake.yaml`]: JSON.stringify({
        requires: { v: { url: `${url}/v.tar`, build: building(1), ...keys } },
        builds: { [name]: { type: "static", dependencies: "v" } },
      }),
    });
  write("a", {});
  write("b", { sha256 });
  p.edit("b/smake.yaml", "{", '{"version":"2.0","default_standard":"c11",');
  await p.expectOutput(1);
  write("b", { build: building(2) });
  const said = (await p.ok()).stderr.match(/.*two projects.*/g);
  expect(said).toEqual([expect.stringMatching(/b\/smake.yaml:1:\d+: warning: .* on 'v'.*differ in 'build'/)]);
  write("b", { sha256: "0".repeat(64) });
  expect(await p.refuses()).toContain("differ in 'sha256'");
});

testWith("curl", "xz", "zip").each(["tar -czf", "tar -cJf", "tar -cf", "zip -qry"])(
  "an archive from '%s' is pinned, and another one is not unpacked",
  async (packer) => {
    const p = project({ "main.c": printing("v()", "#include <v.h>") });
    const { url, asked } = await serve(p);
    const publish = (n) => {
      p.write(
        Object.fromEntries(
          Object.entries(SMAKE_LIBRARY(n)).map(([path, text]) => [`../v-1.0/${path.replace("v.c", "real.c")}`, text]),
        ),
      );
      return p.sh(`ln -sf real.c v-1.0/v.c && rm -f v.pack && ${packer} v.pack v-1.0`, { cwd: ".." });
    };
    await publish(1);
    p.write({
      "smake.yaml": `requires: { v: { url: "http://localhost:1/v.pack" } }\nbuilds: { app: { sources: main.c, dependencies: v } }`,
    });
    p.env.HTTP_PROXY = url;
    await p.expectOutput(1);
    expect(asked).toEqual(["http://localhost:1/v.pack"]);
    expect(p.read("smake.lock")).toContain(
      createHash("sha256")
        .update(readFileSync(p.path("../v.pack")))
        .digest("hex"),
    );
    await publish(2);
    await p.ok("cache clear");
    expect(await p.smake()).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("not the one that smake.lock pins"),
    });
    expect(p.list("../cache/requires-v1")).toEqual(["tmp"]);
  },
);

const tarOf = (entries) => {
  const archive = pack();
  for (const header of entries) archive.entry(header, header.type ? undefined : "text");
  archive.finalize();
  return buffer(archive);
};
/** A header that promises 3 GiB, and no content after it. */
async function hugeHeader() {
  const header = (await tarOf([{ name: "big" }])).subarray(0, 512);
  header.write((3 * 2 ** 30).toString(8).padStart(11, "0"), 124);
  header.fill(" ", 148, 156).write(
    `${header
      .reduce((sum, byte) => sum + byte, 0)
      .toString(8)
      .padStart(6, "0")}\0`,
    148,
  );
  return gzipSync(Buffer.concat([header, Buffer.alloc(1e6)]));
}

check.each([
  ["a name that leads out", () => tarOf([{ name: "a/../../../../../escaped" }]), "leads out"],
  ["an absolute name", (p) => tarOf([{ name: `${p.top}/escaped` }]), "leads out"],
  [
    "a file below a link",
    (p) => tarOf([{ name: "a", type: "symlink", linkname: p.top }, { name: "a/escaped" }]),
    "each other's place",
  ],
  [
    "a hard link out",
    (p) => tarOf([{ name: "a", type: "link", linkname: p.path("main.c") }, { name: "a" }]),
    "leads out",
  ],
  ["too much content", hugeHeader, "more than 2 GiB"],
  ["a web page", async () => Buffer.from("<html>".repeat(200)), "cannot unpack"],
])("an archive with %s is refused, and leaves nothing", async (_, make, message) => {
  const p = requiring({ v: { url: "../v.tar" } });
  p.write({ "../v.tar": await make(p) });
  expect(await p.refuses("fetch")).toContain(message);
  expect([p.exists("../escaped"), p.exists("smake.lock"), p.list("../cache/requires-v1")]).toEqual([
    false,
    false,
    ["tmp"],
  ]);
});

check.each([
  ["missing", "404"],
  ["cut", "transfer closed"],
  ["endless", "larger than 512 MiB"],
])("a download that is %s says so", async (name, message) => {
  const p = project({ "main.c": "" });
  p.write({
    "smake.yaml": `requires: { v: ${(await serve(p)).url}/${name}.tgz }\nbuilds: { app: { sources: main.c, dependencies: v } }`,
  });
  expect(await p.smake()).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(new RegExp(`cannot download 'v'.*${message}`, "s")),
  });
  expect(p.list("../cache/requires-v1")).toEqual(["tmp"]);
});

check.each([
  [{ git: "--upload-pack=touch ran" }, "is not an address"],
  [{ git: "ext::sh -c touch% ran" }, "is not an address"],
  [{ git: "../v", ref: "--upload-pack=touch" }, "is not a tag"],
  [{ git: "../v", ref: "v2" }, "did you mean 'v1'?"],
  [{ git: "../v", tag: "v1" }, "unknown key 'tag'"],
  [{ git: "../v", subdir: "../.." }, "inside the source"],
])("%j is refused", async (source, message) => {
  const p = requiring({ v: source });
  await commit(p, "v", SOURCES(1));
  expect(await p.refuses()).toContain(message);
  expect(p.exists("ran")).toBe(false);
});

check("list, completion and -n neither download nor run a library's code", async () => {
  const p = requiring({ v: { git: "../v" } });
  await commit(p, "v", SMAKE_LIBRARY(1, { builds: { flags: `$(touch ${p.top}/ran)` } }));
  const look = async () => await p.sh("smake list --json && smake --complete 'smake a' && smake path && smake -n 2>&1");
  expect(await look()).toContain("would fetch 'v'");
  expect([p.exists("../cache/requires-v1"), p.exists("smake.lock")]).toEqual([false, false]);
  await p.ok("fetch");
  await look();
  expect(p.exists("../ran")).toBe(false);
  await p.ok();
  expect(p.exists("../ran")).toBe(true);
});

check("a lock that is damaged or of a later version is left as it is", async () => {
  const p = requiring({ v: { git: "../v" } });
  for (const [text, message] of [
    ["version: 2\n", "a later smake"],
    ["version: 1\n<<<<<<< ours\n", "merge conflict"],
    ["version: 1\nrequires: { v: { git: ../v, commit: ../.. } }", "damaged"],
  ]) {
    p.write({ "smake.lock": text });
    expect([await p.refuses(), p.read("smake.lock")]).toEqual([expect.stringContaining(message), text]);
  }
});

testWith("curl")("an archive of many megabytes is downloaded whole", async () => {
  const p = requiring({ v: { url: "../v.tar" } });
  p.write(Object.fromEntries(Object.entries(SMAKE_LIBRARY(1)).map(([path, text]) => [`../v/${path}`, text])));
  await p.sh("cd .. && head -c 8000000 /dev/urandom >v/noise && tar -cf v.tar v");
  await p.expectOutput(1);
});

/** The text of a file in the one source that the store has. */
const stored = (p, name) => {
  const [hash] = p.list("../cache/requires-v1/sources");
  return p.read(`../cache/requires-v1/sources/${hash}/${name}`);
};

check("the user's settings for git lead to a mirror, and change no file", async () => {
  const p = requiring({ v: { git: "nowhere://libraries/top" } });
  await commit(p, "inner", { "inner.h": "a\nb\n" });
  await commit(
    p,
    "top",
    { ".gitattributes": "*.h text\n", "v.h": "a\nb\n" },
    "v1",
    "ln -s v.h link && git submodule add ../inner",
  );
  p.write({
    "../attributes": "* text eol=crlf\n",
    "../.gitconfig": `[core]\neol = crlf\nautocrlf = true\nsymlinks = false\nattributesFile = ${p.top}/attributes
[submodule]\nactive = none\n[protocol "file"]\nallow = always\n[url "${p.top}/"]\ninsteadOf = nowhere://libraries/\n`,
  });
  await p.ok("fetch");
  expect(["v.h", "link", "inner/inner.h"].map((name) => stored(p, name))).toEqual(Array(3).fill("a\nb\n"));
  p.edit("../.gitconfig", "always", "user");
  await p.ok("cache clear");
  expect((await p.smake("fetch")).stderr).toContain("transport 'file' not allowed");
});

check("a repository with SHA-256 names is fetched by a tag, and by a shortened commit", async () => {
  const p = requiring({ v: { git: "../v", ref: "v1" } });
  p.env.GIT_DEFAULT_HASH = "sha256";
  const name = await commit(p, "v", SMAKE_LIBRARY(1));
  delete p.env.GIT_DEFAULT_HASH;
  expect(name).toHaveLength(64);
  await p.expectOutput(1);
  await p.ok("cache clear");
  p.edit("smake.yaml", '"v1"', `"${name.slice(0, 10)}"`);
  await p.expectOutput(1);
});

testWith("git", "git-lfs")(
  "a pointer to Git LFS is named, and gives way to its file once that can be fetched",
  async () => {
    const p = requiring({ v: { git: "../v" } }, "V");
    const inLfs = "git lfs install --local && git lfs track v.h";
    await commit(p, "v", { "v.h": "#define V 4\n" }, "v1", inLfs);
    expect((await p.ok("fetch", { env: { GIT_LFS_SKIP_SMUDGE: "1" } })).stderr).toContain(
      "keeps files in Git LFS, such as v.h",
    );
    expect((await p.expectOutput(4)).stderr).not.toContain("LFS");
  },
);

testWith("curl")("of the user's .curlrc only the way to the server counts", async () => {
  const p = requiring({ v: { url: "http://localhost:1/v.tar" } }, "V");
  p.write({ "../v/v.h": "#define V 3", "../.curlrc": `include\n-w "more"\nproxy = ${(await serve(p)).url}\n` });
  await p.sh("tar -cf v.tar v", { cwd: ".." });
  await p.expectOutput(3);
  expect(p.read("smake.lock")).toContain((await p.sh("sha256sum ../v.tar")).slice(0, 64));
});

testWith("curl", "bzip2", "zip").each([
  "tar --format=v7 -czf v.pack ._v v",
  "tar --format=pax -S -cjf v.pack v",
  "chmod -R a-w v && tar -cf v.pack ./v && chmod -R u+w v",
  "LC_ALL=C zip -qry v.pack v",
])("'%s' gives the folder as it was, less a link that leads out", async (packer) => {
  const p = requiring({ v: { url: "../v.pack" } }, "V");
  p.write({ "../v/é.h": "#define V 5", "../v/v.h": '#include "é.h"', "../._v": "" });
  await p.sh(`truncate -s 1M v/holes && ln -s .. v/up && ln -s ../v/v.h v/round && ${packer}`, { cwd: ".." });
  const { stderr } = await p.expectOutput(5, "run", { env: { TAR_OPTIONS: "--exclude=*.h" } });
  expect([stderr, stored(p, "holes").length]).toEqual([expect.stringContaining("left out: round, up"), 2 ** 20]);
});

testWith("curl", "zip").each(["zip -q0r", "tar -czf"])("damage in an archive from '%s' is refused", async (packer) => {
  const p = requiring({ v: { url: "../v.pack" } });
  await p.sh(`mkdir v && head -c 20000 /dev/urandom >v/v.h && ${packer} v.pack v`, { cwd: ".." });
  p.write({ "../v.pack": readFileSync(p.path("../v.pack")).fill(0, 9000, 9010) });
  expect(await p.refuses("fetch")).toContain("cannot unpack");
  expect(p.list("../cache/requires-v1")).toEqual(["tmp"]);
});

testWith("curl")("an archive with too many entries is refused before tar is asked to unpack it", async () => {
  const p = requiring({ v: { url: "../v.tar" } });
  const entry = (await tarOf([{ name: "a", type: "directory" }])).subarray(0, 512);
  p.write({
    "../v.tar": gzipSync(Buffer.concat(Array(200_010).fill(entry))),
    "../spies/tar": '#!/bin/sh\necho "$1" >>"$0.calls"\nPATH=${PATH#*:} exec tar "$@"',
  });
  expect(await p.refuses("fetch", { env: { PATH: `${p.top}/spies:${p.env.PATH}` } })).toContain(
    "more than 200000 entries",
  );
  expect(p.read("../spies/tar.calls")).toMatch(/^-t\w+\n$/);
});

const hunk = (from, to) => `--- ${from}\n+++ ${to}\n@@ -1 +1 @@\n-#define V 1\n+#define V 2\n`;
const IN_GIT = `diff --git a/src/v.h b/src/v.h\n${hunk("a/src/v.h", "b/src/v.h")}`;

testWith("git").each([
  ["from git", IN_GIT, "\n"],
  ["from git without prefixes", IN_GIT.replace(/ [ab]\//g, " "), "\n"],
  ["from diff in the folder", hunk("src/v.h.orig\t2020-01-01", "src/v.h\t2020-01-01"), "\n"],
  ["from diff of two folders", hunk("old/src/v.h", "new/src/v.h"), "\n"],
  ["from diff above the folder", hunk("v-1.0/src/v.h.orig", "v-1.0/src/v.h"), "\n"],
  [
    "in two parts of different styles",
    `${hunk("/dev/null", "b/new.h").replace("-1 +1 @@\n-#define V 1", "-0,0 +1 @@")}${hunk("src/v.h", "src/v.h")}`,
    "\n",
  ],
  ["in UTF-16", Buffer.from(`\ufeff${IN_GIT.replaceAll("\n", "\r\n")}`, "utf16le"), "\n"],
  ["for a source with the line ends of Windows", IN_GIT, "\r\n"],
])("a patch %s changes the file that it names", async (_, patch, end) => {
  const p = requiring({ v: { path: "v", patches: "fix.patch" } });
  p.write({ "v/v.h": `#define V 1${end}`, "v/src/v.h": `#define V 1${end}`, "fix.patch": patch });
  await p.ok("fetch");
  expect([stored(p, "v.h"), stored(p, "src/v.h")]).toEqual([`#define V 1${end}`, `#define V 2${end}`]);
  p.remove("v/src");
  expect(await p.refuses("fetch")).toContain("does not apply");
});

check.each([
  ["of headers", { "v.h": "static int v(void) { return 1; }" }, "../cache", "v.h"],
  ["that smake builds", SMAKE_LIBRARY(1), ".smake", "v.c"],
])("the files of a library %s are read-only, and an edit is undone", async (_, files, folder, name) => {
  const p = requiring({ v: { git: "../v" } });
  await commit(p, "v", files);
  await p.expectOutput(1);
  expect(await p.sh(`find ../cache .smake -name ${name} -perm -u+w`)).toBe("");
  await p.sh(`sed -i 's/return 1/return 2/' $(find ${folder} -name ${name})`);
  expect((await p.expectOutput(1)).stderr).toMatch(/has been changed.*is restored/);
});
