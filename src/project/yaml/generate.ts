// Reads a build's `generate`.

import { badInput } from "../../base/diagnostic.ts";
import { inTurn } from "../../base/shell.ts";
import { GENERATE_KEYS } from "../keys.ts";
import type { Generator } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { fieldsOf, partition, type Value } from "../values/value.ts";

export function readGenerators(value: Value | undefined, reader: ListReader): Generator[] {
  if (value === undefined) return [];
  // A list of one-key maps is one generator, and not a list of them, when only one of its maps has `run`.
  const parts = value.type === "list" ? value.items : [];
  const oneKeyEach = parts.every((part) => part.type === "map" && part.entries.length === 1);
  const commands = partition(value).entries.filter(({ key }) => key.text === "run");
  return (value.type !== "list" || (oneKeyEach && commands.length === 1) ? [value] : parts).map((part) => {
    const fields = fieldsOf(part, GENERATE_KEYS, "'generate'", reader.warnings);
    const outputs = reader.list(fields.outputs, "names");
    if (fields.run === undefined || outputs.length === 0) {
      throw badInput(
        "a generator needs 'run' and 'outputs'",
        "for a command without known outputs, use the target's 'prebuild'",
        part.at(),
      );
    }
    const run = inTurn(reader.commands(fields.run));
    return { at: () => part.at(), run, inputs: reader.list(fields.inputs, "names"), outputs };
  });
}
