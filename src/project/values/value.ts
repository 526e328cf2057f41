// A parsed project file, independent of its syntax, and the checks on the shape of each value.

import { badInput, type Diagnostic, type Place, SmakeError, warning } from "../../base/diagnostic.ts";
import type { Item, Locator } from "../../base/item.ts";
import { nearestKey } from "./key-words.ts";
import { notUnicode } from "./text.ts";

export interface TextValue {
  readonly type: "text";
  /** As spelled, even if it looks like a number. Empty for null. */
  readonly text: string;
  /** With `piece`, the place of that part of the text. */
  readonly at: (piece?: string) => Place | undefined;
}

export interface Entry {
  readonly key: Item;
  readonly value: Value;
  /** It has no colon, like `b.c` in `{sources: a.c, b.c}`. */
  readonly isBare?: boolean;
}

export type Value =
  | TextValue
  | { readonly type: "list"; readonly items: readonly Value[]; readonly at: Locator }
  | { readonly type: "map"; readonly entries: readonly Entry[]; readonly at: Locator };

export const DEEPEST_NESTING = 64;
export const MOST_ITEMS = 1_000_000;

export class LimitError extends SmakeError {}

export function tooDeep(place: Place | undefined): LimitError {
  const message = `nested deeper than ${DEEPEST_NESTING} levels, the limit for a project file`;
  return new LimitError([{ severity: "error", message, remedy: "write it with fewer levels", place }]);
}

export function tooMany(place: Place | undefined): LimitError {
  const message = "this expands to over a million items, the limit for a project file";
  return new LimitError([{ severity: "error", message, remedy: "repeat less, and name sources with globs", place }]);
}

export function textValue(text: string, at: TextValue["at"]): TextValue {
  if (/[\ufffd\0]/.test(text)) throw notUnicode(at());
  return { type: "text", text, at };
}

export function isEmpty(value: Value | undefined): boolean {
  return value === undefined || (value.type === "text" && value.text === "");
}

/** Whether it is a plain map, or a list of maps as Python smake writes one. */
export function isMapping(value: Value): boolean {
  return (
    value.type === "map" ||
    (value.type === "list" && value.items.some((item) => item.type === "map" && item.entries.length > 0))
  );
}

/** The entries of a mapping in either form. Of two with the same key the later one counts, as in PyYAML. */
export function entriesOf(value: Value | undefined, what: string, warnings: Diagnostic[]): Entry[] {
  const entries = new Map<string, Entry>();
  for (const part of value?.type === "list" ? value.items : [value]) {
    if (part === undefined || isEmpty(part)) continue;
    if (part.type !== "map") {
      const remedy = "write each as 'name: value', with a space after the colon, indented under its parent";
      throw badInput(
        `${what} must hold names with values, not ${part.type === "text" ? "plain text" : "a list"}`,
        remedy,
        part.at(),
      );
    }
    for (const entry of part.entries) {
      const { text, at } = entry.key;
      if (entries.has(text))
        warnings.push(
          warning(`'${text}' is given twice in ${what}; this one counts`, "remove or merge the other", at()),
        );
      entries.set(text, entry);
    }
  }
  return [...entries.values()];
}

export type Fields<Key extends string> = Partial<Record<Key, Value>>;

/**
 * The values of a mapping by key, with aliases resolved and a warning for each unknown key. `misplaced` may know a
 * better remedy.
 */
export function fieldsOf<Key extends string>(
  value: Value | undefined,
  keys: Readonly<Record<Key, { readonly alias?: string }>>,
  what: string,
  warnings: Diagnostic[],
  misplaced?: (key: string) => string | undefined,
): Fields<Key> {
  const spellings = new Map<string, Key>();
  for (const key of Object.keys(keys) as Key[]) spellings.set(key, key).set(keys[key].alias ?? key, key);
  const fields: Fields<Key> = {};
  let previous: Key | undefined;
  for (const { key, value: field, isBare } of entriesOf(value, what, warnings)) {
    const listed = isBare && previous && fields[previous];
    if (previous && listed && listed.type !== "map") {
      // YAML ends an entry at a comma within braces, where the writer meant to go on with the list.
      fields[previous] = { type: "list", at: () => listed.at(), items: [listed, { type: "text", ...key }] };
      continue;
    }
    const known = spellings.get(key.text);
    previous = known;
    if (known === undefined) {
      // By convention such a key holds anchors, or points an editor to a schema.
      if (/^(x-|[.$])/.test(key.text)) continue;
      const close = nearestKey(key.text, [...spellings.keys()]);
      const usual = close ? `did you mean '${close}'?` : `the keys are ${Object.keys(keys).join(", ")}`;
      const remedy = misplaced?.(key.text) ?? usual;
      warnings.push(warning(`unknown key '${key.text}' in ${what} is ignored`, remedy, key.at()));
    } else if (!isEmpty(field)) {
      if (fields[known]) {
        warnings.push(
          warning(`'${key.text}' repeats '${known}' in ${what}; this one counts`, "keep one of them", key.at()),
        );
      }
      fields[known] = field;
    }
  }
  return fields;
}

/** The same, where a key that is unknown or repeated is an error. */
export function strictFieldsOf<Key extends string>(
  value: Value,
  keys: Readonly<Record<Key, { readonly alias?: string }>>,
  what: string,
): Fields<Key> {
  const problems: Diagnostic[] = [];
  const fields = fieldsOf(value, keys, what, problems);
  if (problems.length === 0) return fields;
  const plain = (message: string): string => message.replace(/ is ignored|; this one counts/, "");
  throw new SmakeError(problems.map((each) => ({ ...each, severity: "error", message: plain(each.message) })));
}

export function textOf(value: Value, key: string): Item {
  if (value.type === "list" && value.items.length === 1) return textOf(value.items[0] as Value, key);
  if (value.type !== "text") {
    throw badInput(`'${key}' takes one value, not a ${value.type}`, `write '${key}: VALUE'`, value.at());
  }
  return { text: value.text.trim(), at: () => value.at() };
}

/** YAML 1.1's spellings of true and false. Undefined for anything else. */
export function asBoolean(value: Value): boolean | undefined {
  if (value.type !== "text") return undefined;
  return /^(true|yes|on)$/i.test(value.text) ? true : /^(false|no|off)$/i.test(value.text) ? false : undefined;
}

export function booleanOf(value: Value | undefined, key: string, otherwise: boolean): boolean {
  const result = value === undefined ? otherwise : asBoolean(value);
  if (result === undefined) throw badInput(`'${key}' must be true or false`, undefined, value?.at());
  return result;
}

/** Splits a value that may mix `name: value` entries with plain items. */
export function partition(value: Value | undefined): { entries: Entry[]; plain: Value | undefined } {
  if (value === undefined || !isMapping(value)) return { entries: [], plain: value };
  const parts = value.type === "list" ? value.items : [value];
  return {
    entries: parts.flatMap((part) => (part.type === "map" ? part.entries : [])),
    plain: { type: "list", at: value.at, items: parts.filter((part) => part.type !== "map") },
  };
}

/** For a file that smake writes and users keep. */
export function requireVersion({ text, at }: Item, version: string, file: string): void {
  if (text !== version)
    throw badInput(`this smake reads version ${version} of ${file}, not ${text}`, "use a later smake", at());
}
