// Properties of the readers and of quoting, checked against the real programs where there is one.
import { execFileSync } from "node:child_process";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { SmakeError } from "../src/base/diagnostic.ts";
import { FileTable } from "../src/base/files.ts";
import { substitute } from "../src/base/placeholders.ts";
import { needsShell, quote, rawWords, readQuoting, unquote } from "../src/base/shell.ts";
import { sight } from "../src/base/stamp.ts";
import { parseCompilerDepfile, parseLinkerDepfile } from "../src/engine/depfile.ts";
import { groupOf } from "../src/engine/headers.ts";
import { Journal } from "../src/engine/journal.ts";
import { encodeReceipt, readReceipt, receiptPath } from "../src/engine/receipt.ts";
import { parseYaml } from "../src/project/yaml-tree.ts";
import { project, sample, testWith } from "./support/project.mjs";

const holds = (numRuns, ...parts) => fc.assert(fc.property(...parts), { seed: 7, numRuns });
const textOf = (alphabet, minLength = 0) => fc.string({ unit: fc.constantFrom(...alphabet), minLength, maxLength: 12 });
const wordsBySh = (text) =>
  execFileSync("sh", ["-c", `printf '%s\\0' x ${text}`], { encoding: "utf8" })
    .split("\0")
    .slice(1, -1);
const NASTY = "ab '\"\\$`#&;*()é\n";

function inScratch() {
  const [p, home] = [project(), process.cwd()];
  process.chdir(p.root);
  onTestFinished(() => process.chdir(home));
  return p;
}

describe("shell words", () => {
  test("quoted words come back from sh, and from our own reader", () => {
    holds(100, fc.array(textOf(NASTY)), (words) => {
      const line = words.map(quote).join(" ");
      expect(wordsBySh(line)).toEqual(words);
      expect(rawWords(line).map(unquote)).toEqual(words);
    });
  });

  test("text that needs no shell is split as sh splits it", () => {
    holds(200, textOf("ab  '\"\\,"), (text) => {
      fc.pre(!readQuoting(text).unclosed && !rawWords(text).some(needsShell));
      expect(rawWords(text).map(unquote)).toEqual(wordsBySh(text));
    });
  });

  test("a path stays itself inside any quoting", () => {
    holds(100, textOf(NASTY, 1), (path) => {
      expect(wordsBySh(substitute(`<> '<>' "<>" "$(printf %s. <>)"`, path))).toEqual([path, path, path, `${path}.`]);
    });
  });
});

describe("depfiles", () => {
  testWith("gcc", "clang").each([
    ["gcc", "a #$:&'%;=é\\\t"],
    ["clang", "a #$:&'%;=é"],
  ])("what %s writes is read exactly", (compiler, alphabet) => {
    const p = project();
    holds(
      15,
      fc.uniqueArray(
        textOf(alphabet).map((name) => `h${name}.h`),
        { minLength: 8 },
      ),
      (names) => {
        p.write({
          ...Object.fromEntries(names.map((name) => [name, ""])),
          "m.c": names.map((name) => `#include "${name}"\n`).join(""),
        });
        const text = execFileSync(compiler, ["-MM", "-MP", "-MT", "smake", "m.c"], { cwd: p.root, encoding: "utf8" });
        expect(parseCompilerDepfile(text)).toEqual(["m.c", ...names]);
      },
    );
  });

  test("one that is cut short is unreadable", () => {
    const whole = "smake: a.c b\\ c.h \\\n d.h\n";
    expect(parseCompilerDepfile(whole)).toEqual(["a.c", "b c.h", "d.h"]);
    for (let length = 0; length < whole.length; length++) {
      expect(parseCompilerDepfile(whole.slice(0, length))).toBeUndefined();
    }
  });

  testWith("ld.lld", "ld.mold").each(["bfd", "gold", "lld", "mold"])(
    "what the %s linker writes is read exactly",
    async (linker) => {
      const p = project({ "m.c": "int main(void) {}" });
      await p.sh(`cc -c m.c -o 'a b#$:.o' && cc -fuse-ld=${linker} 'a b#$:.o' -Wl,--dependency-file=d`);
      expect(parseLinkerDepfile(p.read("d"), p.exists)).toEqual(["a b#$:.o"]);
    },
  );
});

describe("the journal", () => {
  const fact = fc.tuple(fc.string({ unit: "grapheme", maxLength: 4 }), fc.string({ maxLength: 3 }));
  const run = fc
    .record({
      inputs: fc.array(fact, { maxLength: 2 }),
      discovered: fc.array(fc.array(fact, { maxLength: 2 }), { maxLength: 3 }),
    })
    .map(({ inputs, discovered }) => ({
      status: "ok",
      command: "c",
      context: inputs.length > 0 ? { tool: inputs[0][1] } : {},
      outputs: [],
      milliseconds: 1,
      inputs,
      discovered: discovered.map((facts) => ({ id: groupOf(facts).id, facts })),
    }));
  const history = fc.array(fc.tuple(fc.constantFrom("a", "b", "c"), fc.option(run, { nil: undefined })), {
    minLength: 1,
  });
  const reopened = () => Object.fromEntries(new Journal(new FileTable()).runs);

  test("after any damage it reads as some earlier state, and can be written again", () => {
    const p = inScratch();
    holds(200, history, fc.nat(), fc.option(fc.integer({ min: 1, max: 255 })), (records, place, flip) => {
      p.write({ ".smake/journal": "" });
      const journal = new Journal(new FileTable());
      const states = [{}];
      for (const [output, value] of records) {
        journal.record(output, value);
        states.push(Object.fromEntries(journal.runs));
      }
      journal.close();
      expect(reopened()).toEqual(states.at(-1));
      const bytes = readFileSync(".smake/journal");
      bytes[place % bytes.length] ^= flip ?? 0;
      writeFileSync(".smake/journal", flip ? bytes : bytes.subarray(0, place % bytes.length));
      const survived = reopened();
      expect(states).toContainEqual(survived);

      const healed = new Journal(new FileTable());
      const extra = records.findLast(([, value]) => value)?.[1];
      healed.record("new", extra);
      healed.close();
      expect(reopened()).toEqual({ ...survived, new: extra });
    });
  });

  test("it stays small over thousands of builds", () => {
    inScratch();
    for (let build = 0; build < 3000; build++) {
      const journal = new Journal(new FileTable());
      journal.record("a.o", {
        status: "ok",
        command: "c",
        context: {},
        inputs: [],
        outputs: [],
        milliseconds: 1,
        discovered: [groupOf([["v.h", `${build}`]])],
      });
      journal.close();
      expect(statSync(".smake/journal").size).toBeLessThan(40_000);
    }
  });
});

test("a stamp is what Node's own stat says", () => {
  const p = project({ file: "text" });
  const { size, mtimeMs, ctimeMs, ino } = statSync(p.path("file"));
  expect(sight(p.path("file"))).toEqual({ kind: "file", stamp: [size, mtimeMs, ctimeMs, ino] });
  expect(["", "none", "file/below"].map((name) => sight(p.path(name)).kind)).toEqual(["folder", "absent", "absent"]);
});

test("a receipt with any byte changed is not read", () => {
  const p = inScratch();
  const receipt = {
    request: "r",
    direct: [],
    consultations: [],
    summary: "é",
    paths: "a\0b\0",
    stamps: Float64Array.of(1, 2, 3, 4, -1, 0, 0, 0),
  };
  const bytes = Buffer.from(encodeReceipt(receipt));
  p.write({ [receiptPath("r")]: bytes });
  expect(readReceipt("r")).toEqual(receipt);
  holds(500, fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 }), (place, flip) => {
    p.write({ [receiptPath("r")]: bytes.map((byte, i) => (i === place ? byte ^ flip : byte)) });
    expect(readReceipt("r")).toBeUndefined();
  });
});

test("a mangled project file parses or gets an error on one of its own lines", () => {
  const original = fc.constantFrom(sample("wrapped-strings.yaml"), sample("short-indent.yaml"));
  holds(500, original, fc.nat(), fc.nat(6), textOf(" \n\t-:'\"[]{},&*|>#!a"), (text, place, cut, insert) => {
    const mangled = text.slice(0, place % text.length) + insert + text.slice((place % text.length) + cut);
    try {
      parseYaml("f", mangled, []);
    } catch (error) {
      expect(error).toBeInstanceOf(SmakeError);
      const { line, lineText } = error.diagnostics[0].place;
      expect(mangled.split("\n")[line - 1]).toBe(lineText);
    }
  });
});
