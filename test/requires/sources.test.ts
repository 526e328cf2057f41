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
