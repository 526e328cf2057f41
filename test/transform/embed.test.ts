import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseChain, runChain } from "../../src/transform/chain.ts";
import { app, project, testWith } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

const INPUT = "Hello, smake?>>";
const KEY = "0123456789abcdef";
const IV = Buffer.from("abcdefghijklmnop").toString("hex");

describe("smake crypt", () => {
  test.each([
    ["hex", "", "48 65 6C 6C 6F 2C 20 73 6D 61 6B 65 3F 3E 3E "],
    ["hex --lower --columns 8", "", "48 65 6c 6c 6f 2c 20 73 \n6d 61 6b 65 3f 3e 3e "],
    ["base64", "", "SGVsbG8sIHNtYWtlPz4+"],
    ["b64url", "", "SGVsbG8sIHNtYWtlPz4-"],
    ["reverse", "", ">>?ekams ,olleH"],
    ["casear", "3", "Khoor, vpdnh?>>"],
    ["caesar", "-23", "Khoor, vpdnh?>>"],
    ["xor:hex", "key", "23 00 15 07 0A 55 4B 16 14 0A 0E 1C 54 5B 47 "],
    ["crc32", "", "3862861102"],
    ["crc32b", "", "837654217"],
    ["md5sum", "", "9e78c6eeec71a73f6ae66eabb2e5723e"],
    ["md5:hex --lower", "", "9e 78 c6 ee ec 71 a7 3f 6a e6 6e ab b2 e5 72 3e "],
    ["sha1sum", "", "170b3c0633598ce4a08b04fce19ae7b09f5c041b"],
    ["sha256sum", "", "b9f11b19ee850297b2861a834e94ee235cd6782725d103805a357c4b0ac53a27"],
    ["hs256", "key", "8211ba8b274c19f99ce93736d31a289d75b1d76c87cd45aa1295e8650f7c6e51"],
    ["md5hmac", "key", "d733b306f2f331f5c692c6afb6ca541f"],
    [`aes:base64 --iv ${IV}`, KEY, "YWJjZGVmZ2hpamtsbW5vcNHgN9kld//1C8+7ttC2Uc8="],
  ])("%s", async (args, K, expected) => {
    expect(await project().ok(`crypt ${args} --key-env K`, { input: INPUT, env: { K } })).toMatchObject({
      stdout: expected,
      stderr: "",
    });
  });

  test("any chain of reversible stages can be undone", () => {
    const chain = fc.array(fc.constantFrom("hex", "base64", "b64url", "reverse", "xor", "aes", "casear"), {
      minLength: 1,
      maxLength: 4,
    });
    const property = fc.property(chain, fc.uint8Array(), fc.nat(5), fc.nat(99), (names, bytes, columns, shift) => {
      fc.pre(!(names.includes("aes") && names.includes("casear")));
      const options = { key: Buffer.from(names.includes("casear") ? `${shift}` : KEY), columns };
      const encoded = runChain(parseChain(names.join(":"), false), Buffer.from(bytes), options);
      expect([...runChain(parseChain(names.join(":"), true), encoded, options)]).toEqual([...bytes]);
    });
    fc.assert(property, { seed: 5, numRuns: 500 });
  });

  testWith("openssl")("a long input agrees with openssl's base64, both ways", async () => {
    const p = project({ plain: Buffer.from(Array.from({ length: 200_000 }, (_, i) => (i * i) % 251)) });
    await p.sh(
      "smake crypt base64 plain | openssl base64 -d -A >a && openssl base64 -in plain | smake crypt base64 -d >b",
    );
    expect(await p.sh("cksum <a; cksum <b")).toBe(await p.sh("cksum <plain; cksum <plain"));
  });

  testWith("openssl").each([16, 24, 32])("aes with a key of %i bytes agrees with openssl", async (length) => {
    const key = Buffer.alloc(length, "\x80key\n", "latin1");
    const p = project({ key, plain: INPUT });
    await p.ok("crypt aes plain --key-file key -o sealed");
    const sealed = readFileSync(p.path("sealed"));
    const args = [
      "enc",
      "-d",
      `-aes-${length * 8}-cbc`,
      "-K",
      key.toString("hex"),
      "-iv",
      sealed.toString("hex", 0, 16),
    ];
    expect(execFileSync("openssl", args, { input: sealed.subarray(16) }).toString()).toBe(INPUT);
  });

  testWith("openssl")("RSA agrees with openssl in both directions", async () => {
    const p = project({ plain: INPUT });
    await p.sh("openssl genrsa -out private 2048 && openssl rsa -in private -pubout -out public");
    for (const pipeline of [
      "smake crypt rsa plain --key-file public | openssl pkeyutl -decrypt -inkey private",
      "openssl pkeyutl -encrypt -pubin -inkey public -in plain | smake crypt rsa -d --key-file private",
      "smake crypt rsapr plain --key-file private | openssl pkeyutl -verifyrecover -pubin -inkey public",
      "openssl pkeyutl -sign -inkey private -in plain | smake crypt rsapr -d --key-file public",
      "smake crypt rs256 plain --key-file private -o signature && openssl dgst -sha256 -sign private plain | cmp - signature && cat plain",
    ]) {
      expect(await p.sh(pipeline)).toBe(INPUT);
    }
    expect(await p.refuses("crypt rsa private --key-file public")).toMatch(/stage 'rsa'.*at most 245 bytes/);
  });

  test.each([
    ["hex:md5sum -d", /stage 'md5sum' cannot be undone/],
    ["bas64", /unknown stage 'bas64'.*did you mean 'base64'/s],
    ["aes --key-env SHORT", /stage 'aes'.*not 5/],
    ["aes -d --key-env GOOD", /stage 'aes'.*damaged/],
    ["base64 -d", /stage 'base64'.*not base64/],
    ["hex -d", /stage 'hex'.*not hex/],
    ["xor", /stage 'xor' needs a key/],
    ["rsa --key-env GOOD", /stage 'rsa'.*PEM/],
    ["hex /dev/zero", /limited to 64 MiB/],
    ["hex absent", /cannot read.*absent/],
  ])("%s is refused", async (args, message) => {
    const p = project({ out: "kept" });
    expect(await p.refuses(`crypt ${args} -o out`, { input: INPUT, env: { SHORT: "short", GOOD: KEY } })).toMatch(
      message,
    );
    expect(p.read("out")).toBe("kept");
  });

  testWith("tmux")("on a terminal it asks for the key, and does not show it", async () => {
    const t = await terminal(project());
    t.type("echo abc | smake crypt casear");
    await t.shows(/Key for casear:$/);
    t.type("27");
    await t.shows(/Key for casear:\nbcd\nprompt\$$/);
  });
});

describe("embed", () => {
  const WRITES =
    '#include <stdio.h>\n#include "smake_embed.h"\nint main(void) { fwrite(data, 1, data_size, stdout); return data[data_size]; }';

  testWith("clang").each(["gcc", "g++", "clang"])(
    "a file is followed, whatever its name or size, with %s",
    async (compiler) => {
      const name = 'a "b" \\é,c.txt';
      const p = project({
        "smake.yaml": app({ compiler, flags: "-flto -Wall -Werror -Wl,--fatal-warnings", embed: { data: name } }),
        "main.c": WRITES,
        [name]: "one\0two",
      });
      await p.expectOutput("one\0two");
      p.write({ [name]: "" });
      expect((await p.expectOutput("")).compiled).toEqual([name]);
    },
  );

  test("a key is written nowhere, and a new one rebuilds", async () => {
    const p = project({
      "smake.yaml": app({ embed: { data: { file: "plain", transform: "aes:base64", key_env: "K" } } }),
      "main.c": WRITES,
      plain: INPUT,
    });
    expect(await p.refuses()).toMatch(/smake.yaml:1:\d+: .*K is not set/);
    for (const K of [KEY, KEY.toUpperCase()]) {
      expect(
        await p.sh("smake run -v --trace t.json 2>>log | smake crypt aes:base64 -d --key-env K", { env: { K } }),
      ).toBe(INPUT);
      expect(await p.sh("smake -G; smake; smake 2>&1", { env: { K } })).toContain("up to date");
    }
    expect(await p.sh(`grep -rli ${KEY} .. || echo nowhere`)).toBe("nowhere");
    expect(await p.refuses("export make")).toContain("needs smake");
  });

  test("a key file may end in a line end, and is followed", async () => {
    const p = project({
      "smake.yaml": app({ embed: { data: { file: "plain", transform: "casear", key_file: "key" } } }),
      "main.c": WRITES,
      plain: "abc",
      key: "1\r\n",
    });
    await p.expectOutput("bcd");
    p.write({ key: "2\n" });
    await p.expectOutput("cde");
  });

  testWith("make", "ninja").each(["make", "ninja"])(
    "an export for %s embeds without smake, in a shared library too",
    async (tool) => {
      const builds = {
        assets: { type: "shared", embed: { data: "plain" } },
        app: { sources: "main.c", dependencies: "assets", embed: { own: "main.c" } },
      };
      const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": WRITES, plain: "first" });
      expect(await p.sh(`smake export ${tool} && ${tool} >&2 && .smake/targets/app`)).toBe("first");
      p.write({ plain: "other" });
      expect(await p.sh(`${tool} >&2 && .smake/targets/app`)).toBe("other");
    },
  );
});
