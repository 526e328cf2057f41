// smake.local.yaml, where `smake config` keeps one user's choices. docs/formats.md describes it.

import { type Document, isMap, parseDocument } from "yaml";
import { badInput, type Diagnostic } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import type { World } from "../../world/world.ts";
import { LOCAL_FILE } from "../locate.ts";
import { readProjectText } from "../values/text.ts";
import { type Entry, entriesOf, fieldsOf, isEmpty, textOf } from "../values/value.ts";
import { parseYaml } from "./parse.ts";

const VERSION = "1";
const KEYS = { version: {}, options: {}, toolchain: {} };
const HEADING = " Your own choices for this project, kept by 'smake config'. Leave this file out of version control.";

export interface LocalSettings {
  readonly options: ReadonlyMap<string, Item>;
  readonly toolchain?: Item;
}

export function readLocal(world: World, warnings: Diagnostic[]): LocalSettings {
  const text = world.kind(LOCAL_FILE) === "absent" ? "" : readProjectText(LOCAL_FILE, world);
  const fields = fieldsOf(parseYaml(LOCAL_FILE, text, warnings), KEYS, LOCAL_FILE, warnings);
  const version = fields.version && textOf(fields.version, "version");
  if (version && version.text !== VERSION) {
    throw badInput(
      `this smake reads version ${VERSION} of ${LOCAL_FILE}, not ${version.text}`,
      "use a later smake",
      version.at(),
    );
  }
  const entries = entriesOf(fields.options, "'options'", warnings).filter(({ value }) => !isEmpty(value));
  // A value that was kept is text to the last space.
  const itemOf = ({ key, value }: Entry): Item => (value.type === "text" ? value : textOf(value, key.text));
  return {
    options: new Map(entries.map((entry) => [entry.key.text, itemOf(entry)])),
    toolchain: fields.toolchain && textOf(fields.toolchain, "toolchain"),
  };
}

/** The file's text with these values, each under its path of keys. An empty one is taken out. Comments stay. */
export function amendedLocal(world: World, changes: readonly (readonly [path: string[], value: string])[]): string {
  const old = world.kind(LOCAL_FILE) === "absent" ? undefined : readProjectText(LOCAL_FILE, world);
  const document: Document = parseDocument(old ?? "", { schema: "failsafe", uniqueKeys: false });
  if (old === undefined) document.commentBefore = HEADING;
  if (!isMap(document.contents) && !document.contents?.toString()) document.contents = document.createNode({});
  const options = isMap(document.contents) ? document.get("options") : "";
  if (document.errors.length > 0 || !isMap(document.contents) || (options && !isMap(options))) {
    throw badInput(`smake cannot edit ${LOCAL_FILE} as it is laid out`, "edit it by hand, or remove it");
  }
  if (!document.has("version")) document.set("version", VERSION);
  if (!options && changes.some(([path]) => path.length > 1)) document.set("options", document.createNode({}));
  for (const [path, value] of changes) {
    while (document.hasIn(path) && value === "") document.deleteIn(path);
    // To smake's own reader, these words would be no value at all.
    const node = Object.assign(document.createNode(value), /^(~|null)$/.test(value) && { type: "QUOTE_DOUBLE" });
    if (value !== "") document.setIn(path, node);
  }
  return document.toString({ lineWidth: 0, collectionStyle: "block" });
}
