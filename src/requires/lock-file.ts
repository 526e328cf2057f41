// smake.lock: the commit or the digest of each required source. docs/formats.md describes it.

import { stringify } from "yaml";
import { badInput, placeAt } from "../base/diagnostic.ts";
import { within } from "../base/paths.ts";
import type { Requirement } from "../project/model.ts";
import { readProjectText } from "../project/values/text.ts";
import { entriesOf, fieldsOf, requireVersion, strictFieldsOf, textOf } from "../project/values/value.ts";
import { parseYaml } from "../project/yaml/parse.ts";
import type { World } from "../world/world.ts";

export const LOCK_FILE = "smake.lock";
const VERSION = "1";
const HEADING = "# Written by smake. Commit this file. 'smake update' moves its pins.\n";
const PIN_KEYS = { git: {}, ref: {}, commit: {}, url: {}, sha256: {}, via: {} };

/** `via` is the library or the project's folder that requires it, if the root project does not. */
export type Pin = Readonly<Partial<Record<keyof typeof PIN_KEYS, string>>>;

export function readLock(folder: string, world: World): Map<string, Pin> {
  const file = within(folder, LOCK_FILE);
  const text = world.kind(file) === "absent" ? "" : readProjectText(file, world);
  const conflict = text.search(/^<{7} /m);
  if (conflict !== -1)
    throw badInput(
      `${file} has a merge conflict`,
      "keep one side of it, and run 'smake fetch'",
      placeAt(file, text, conflict),
    );
  const root = parseYaml(file, text, []);
  if (root === undefined) return new Map();
  const written = fieldsOf(root, { version: {} }, file, []).version;
  const version = written && textOf(written, "version");
  if (!version) throw badInput(`${file} has no version`, "restore it, or remove it to pin everything anew", root.at());
  requireVersion(version, VERSION, LOCK_FILE);
  const { requires } = strictFieldsOf(root, { version: {}, requires: {} }, file);
  return new Map(
    entriesOf(requires, "'requires'", []).map(({ key, value }) => {
      const fields = Object.entries(strictFieldsOf(value, PIN_KEYS, `'${key.text}'`));
      const pin: Pin = Object.fromEntries(fields.map(([name, field]) => [name, textOf(field, name).text]));
      if (!/^[\da-f]{40}([\da-f]{24})?$/.test((pin.git ? pin.commit : pin.sha256) ?? "")) {
        throw badInput(
          `the pin of '${key.text}' is damaged`,
          "restore it, or take out the entry to pin it anew",
          key.at(),
        );
      }
      return [key.text, pin];
    }),
  );
}

export function lockText(pins: ReadonlyMap<string, Pin>): string {
  const ordered = (pin: Pin): Pin =>
    Object.fromEntries(Object.keys(PIN_KEYS).map((key) => [key, pin[key as keyof Pin]]));
  const requires = new Map([...pins].sort(([a], [b]) => (a < b ? -1 : 1)).map(([name, pin]) => [name, ordered(pin)]));
  return HEADING + stringify({ version: Number(VERSION), requires }, { lineWidth: 0 });
}

/** A pin counts only for the address and the ref that it was made for. */
export function pinFits(pin: Pin | undefined, { git, ref, url, sha256 }: Requirement): pin is Pin {
  const isSameDigest = sha256 === undefined || sha256.text.toLowerCase() === pin?.sha256;
  return pin !== undefined && pin.git === git?.text && pin.ref === ref?.text && pin.url === url?.text && isSameDigest;
}
