// Reads `find`, which smake.yaml and smake.json spell alike.
import { FIND_EFFECT_KEYS, FIND_KEYS, FIND_OUTCOME_KEYS } from "../keys.ts";
import type { FindEffect, FindOutcome, FindRule } from "../model.ts";
import type { ListReader } from "./lists.ts";
import { booleanOf, entriesOf, type Fields, fieldsOf, type Value } from "./value.ts";

type EffectFields = Fields<keyof typeof FIND_EFFECT_KEYS>;

export function readFinds(value: Value | undefined, reader: ListReader): FindRule[] {
  return entriesOf(value, "'find'", reader.warnings).map(({ key, value: written }) => {
    const what = `find '${key.text}'`;
    const fields = fieldsOf(written, FIND_KEYS, what, reader.warnings);
    const folders: string[] = [];
    const effect = ({ flags, libs, ldLibs, path }: EffectFields): FindEffect => {
      folders.push(...reader.list(path, "names").flatMap(({ text }) => text.split(":")));
      return {
        ...(flags && { flags: reader.list(flags, "words") }),
        ...(libs && { libs: reader.list(libs, "libraries") }),
        ...(ldLibs && { ldLibs: reader.list(ldLibs, "libraries") }),
      };
    };
    const outcome = (part: Value | undefined, shorthand: FindEffect): FindOutcome => {
      const { append, set } = fieldsOf(part, FIND_OUTCOME_KEYS, what, reader.warnings);
      const read = (inner: Value | undefined): FindEffect =>
        effect(fieldsOf(inner, FIND_EFFECT_KEYS, what, reader.warnings));
      return { append: { ...shorthand, ...read(append) }, set: read(set) };
    };
    return {
      names: key.text.split(":").filter((name) => name !== ""),
      // Flags and libraries written beside `path` are short for `found.append`.
      found: outcome(fields.found, effect(fields)),
      notFound: outcome(fields.notFound, {}),
      folders: folders.filter((folder) => folder !== ""),
      thisPathOnly: booleanOf(fields.thisPathOnly, "thisPathOnly", false),
      insensitive: booleanOf(fields.insensitive, "insensitive", true),
      recursive: booleanOf(fields.recursive, "recursive", true),
    };
  });
}
