import { describe, expect, test } from "vitest";
import { layered } from "../support/layered.ts";

describe("install", () => {
  test("what is installed runs without the build folder, and uninstall takes back only that", async () => {
    const p = layered("shared", "shared", { app: { install: { bin: "games" } }, base: { install: true } });
    const env = { PREFIX: "/opt/x", DESTDIR: p.path("../stage") };
    await p.ok("install", { env });
    expect(await p.sh("readelf -d ../stage/opt/x/games/app ../stage/opt/x/lib/*")).not.toContain(".smake");
    await p.ok("clean");
    expect(await p.sh("../stage/opt/x/games/app")).toBe("112");
    p.write({ "../stage/opt/x/include/base/base.h": "edited", "../stage/opt/x/lib/mine": "" });
    await p.ok("uninstall", { env });
    expect(await p.sh("cd ../stage/opt/x && find . -type f | sort")).toBe("./include/base/base.h\n./lib/mine");
  });

  test("a header that is its own destination is never removed", async () => {
    const p = layered("static", "static");
    await p.sh("export PREFIX=.; smake uninstall top && smake install top && ls lib/libbase.a && smake uninstall top");
    expect([p.exists("include/base/base.h"), p.exists("lib")]).toEqual([true, false]);
  });

  test("without a record, a dry uninstall does not claim that there is nothing to remove", async () => {
    const p = layered("static", "static");
    await p.sh("smake install --no-cache PREFIX=../usr && rm -r .smake");
    expect((await p.ok("uninstall -n PREFIX=../usr")).stderr).toContain("smake would build, and remove what matches");
    expect([p.exists(".smake"), p.exists("../usr/bin/app")]).toEqual([false, true]);
  });

  test("a library that another installed target needs stays", async () => {
    const p = layered("static", "shared");
    await p.sh("export PREFIX=../usr; smake install && smake uninstall base");
    expect(await p.sh("../usr/bin/app")).toBe("112");
  });
});
