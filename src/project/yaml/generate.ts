// Reads a build's `generate` and `postlink`.

import { badInput } from "../../base/diagnostic.ts";
import { inTurn } from "../../base/shell.ts";
import { GENERATE_KEYS } from "../keys.ts";
import type { Generator } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { fieldsOf, isMapping, partition, type Value } from "../values/value.ts";

/** A postlink needs no outputs, since it may change the result itself. */
export function readPostlinks(value: Value | undefined, reader: ListReader): Generator[] {
  if (value === undefined || isMapping(value)) return readGenerators(value, reader, "postlink");
  return [{ at: () => value.at(), run: inTurn(reader.commands(value)), inputs: [], outputs: [] }];
}

export function readGenerators(value: Value | undefined, reader: ListReader, key = "generate"): Generator[] {
  if (value === undefined) return [];
  // A list of one-key maps is one generator, and not a list of them, when only one of its maps has `run`.
  const parts = value.type === "list" ? value.items : [];
  const oneKeyEach = parts.every((part) => part.type === "map" && part.entries.length === 1);
  const commands = partition(value).entries.filter(({ key }) => key.text === "run");
  return (value.type !== "list" || (oneKeyEach && commands.length === 1) ? [value] : parts).map((part) => {
    const fields = fieldsOf(part, GENERATE_KEYS, `'${key}'`, reader.warnings);
    const outputs = reader.list(fields.outputs, "names");
    if (fields.run === undefined && key === "postlink") throw badInput("a postlink needs 'run'", undefined, part.at());
    if (fields.run === undefined || (outputs.length === 0 && key === "generate")) {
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
