// smake.local.yaml, where `smake config` keeps one user's choices. docs/formats.md describes it.

import { bytesOfText } from "../../base/bytes.ts";
import { badInput, collecting, type Diagnostic } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import type { World } from "../../world/world.ts";
import { LOCAL_FILE } from "../locate.ts";
import { readExactText, readProjectText, tidied } from "../values/text.ts";
import { type Entry, entriesOf, fieldsOf, isEmpty, requireVersion, textOf } from "../values/value.ts";
import { withValue } from "./edit.ts";
import { parseYaml } from "./parse.ts";

const VERSION = "1";
const KEYS = { version: {}, options: {}, toolchain: {} };
const HEADING = "# Your own choices for this project, kept by 'smake config'. Leave this file out of version control.";

export interface LocalSettings {
  readonly options: ReadonlyMap<string, Item>;
  readonly toolchain?: Item;
}

export function readLocal(world: World, warnings: Diagnostic[]): LocalSettings {
  return parseLocal(world.kind(LOCAL_FILE) === "absent" ? "" : readProjectText(LOCAL_FILE, world), warnings);
}

function parseLocal(text: string, warnings: Diagnostic[]): LocalSettings {
  const fields = fieldsOf(parseYaml(LOCAL_FILE, text, warnings), KEYS, LOCAL_FILE, warnings);
  if (fields.version) requireVersion(textOf(fields.version, "version"), VERSION, LOCAL_FILE);
  const entries = entriesOf(fields.options, "'options'", warnings).filter(({ value }) => !isEmpty(value));
  // A value that was kept is text to the last space.
  const itemOf = ({ key, value }: Entry): Item => (value.type === "text" ? value : textOf(value, key.text));
  return {
    options: new Map(entries.map((entry) => [entry.key.text, itemOf(entry)])),
    toolchain: fields.toolchain && textOf(fields.toolchain, "toolchain"),
  };
}

/** The file's content with these values, each under its path of keys. An empty one is taken out. All else stays as it is. */
export function amendedLocal(world: World, changes: readonly (readonly [path: string[], value: string])[]): Buffer {
  const written = world.kind(LOCAL_FILE) === "absent" ? `${HEADING}\n` : readExactText(LOCAL_FILE, world);
  // A file that holds only ~ or null is an empty one, and no key could follow that word.
  const isNull = /^(~|null)$/.test(withoutComments(written));
  const old = isNull ? written.replace(/^([^#\n]*?)(~|null)/m, "$1") : written;
  const newline = old.includes("\r\n") ? "\r\n" : "\n";
  const isBlank = withoutComments(old) === "";
  const started = isBlank ? `${old}${/[^\n\ufeff]$/.test(old) ? newline : ""}version: ${VERSION}${newline}` : old;
  const edit = (text: string | undefined): string | undefined =>
    [[["version"], VERSION] as const, ...changes].reduce(
      (sofar, [path, value]) => sofar && withValue(sofar, path, spelled(value)),
      text,
    );
  const before = summaryOf(started);
  const wanted = { ...before, ...Object.fromEntries(changes.map(([path, value]) => [path.join("."), value])) };
  const isRight = (text: string | undefined): text is string => {
    const after = text === undefined ? undefined : summaryOf(text);
    return (
      !!after &&
      Object.entries(wanted).every(([key, value]) =>
        key === "warnings" ? Number(after[key]) <= Number(value) : (after[key] ?? "") === value,
      )
    );
  };
  // Old line ends and no-break spaces, which YAML does not know, cannot be kept.
  const text = [edit(started), edit(tidied(started))].find(isRight);
  if (text === undefined)
    throw badInput(`smake cannot edit ${LOCAL_FILE} as it is laid out`, "edit it by hand, or remove it");
  return bytesOfText(text);
}

function withoutComments(text: string): string {
  return text.replace(/#.*|^---/gm, "").trim();
}

/** Each value by its path, and the number of warnings. Undefined if the text cannot be read. */
function summaryOf(text: string): Record<string, string | number> | undefined {
  const warnings: Diagnostic[] = [];
  const read = collecting([], () => parseLocal(tidied(text), warnings));
  if (read === undefined) return undefined;
  const options = [...read.options].map(([name, value]) => [`options.${name}`, value.text]);
  return { warnings: warnings.length, toolchain: read.toolchain?.text ?? "", ...Object.fromEntries(options) };
}

/** To smake's own reader, ~ and null would be no value at all. */
function spelled(value: string): string {
  return /^(?!null$)[\w./+][\w./+=-]*$|^$/.test(value) ? value : JSON.stringify(value);
}
