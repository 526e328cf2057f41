// What an earlier release stored must open whole.
import { expect } from "vitest";
import { seal, unseal } from "../../../src/base/sealed.ts";
import { app, printing, project } from "../../support/project.ts";
import { releasedSmake, testWithRelease } from "../../support/release.ts";

/** The same history as version 1 has it: every fact and context spelled out, and runs as objects. */
function asVersion1(journal) {
  const [facts, contexts] = [[], []];
  const spelled = (stored) => stored.map((fact) => (typeof fact === "number" ? facts[fact] : fact));
  const convert = {
    file: (fact, stamp) => facts.push(fact) && [["file", ...fact, stamp]],
    context: (context) => contexts.push(context) && [],
    group: (id, stored) => [["group", { id, facts: spelled(stored) }]],
    forget: (output) => [["run", output, null]],
    run(output, status, command, number, milliseconds, read, discovered, written, borrowed) {
      const [context, inputs, outputs] = [contexts[number], spelled(read), spelled(written)];
      return [["run", output, { status, command, context, inputs, discovered, outputs, borrowed, milliseconds }]];
    },
  };
  const lines = journal.split("\n").slice(1, -1);
  const old = lines.map((line) => unseal(Buffer.from(line)).flatMap(([kind, ...rest]) => convert[kind](...rest)));
  return ["smake journal 1", ...old.map(seal), ""].join("\n");
}

testWithRelease.each([
  [1, asVersion1],
  [2, String],
])("a journal of version %i is read in full, and keeps whose each output is", async (_, convert) => {
  const generate = [{ run: "echo >made.h; echo >>own.h", outputs: "made.h, own.h" }];
  const p = project({
    "smake.yaml": app({ sources: "*.c", generate }),
    "main.c": printing("V", '#include "v.h"'),
    "gone.c": "",
    "v.h": "#define V 1",
    "own.h": "",
  });
  const old = releasedSmake("bf78e4d");
  const released = () => p.sh(`${old} --no-cache`);
  await released();
  p.remove("gone.c");
  await released();
  p.write({ ".smake/journal": convert(p.read(".smake/journal")) });
  expect(p.read(".smake/journal")).toMatch(/gone.c.o",null|"forget"/);

  expect(await p.ok("build --no-cache")).toMatchObject({ compiled: [], generated: [] });
  p.write({ "v.h": "#define V 2" });
  expect(await p.expectOutput(2)).toMatchObject({ compiled: ["main.c"], generated: [] });
  expect(p.read(".smake/journal")).toMatch(/^smake journal 3\n/);
  await p.ok("clean");
  expect([p.exists("made.h"), p.exists("own.h")]).toEqual([false, true]);
});
