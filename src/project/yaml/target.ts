// Reads one entry under `targets`.

import { badInput } from "../../base/diagnostic.ts";
import { placeOfKey, TARGET_KEYS } from "../keys.ts";
import { type Build, DEFAULT_MODE, type Mode, type Target } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import {
  booleanOf,
  type Entry,
  entriesOf,
  type Fields,
  fieldsOf,
  isEmpty,
  isMapping,
  partition,
  textOf,
  type Value,
} from "../values/value.ts";
import { readInstall } from "./install.ts";
import { readTest } from "./test.ts";

export function readTarget({ key, value }: Entry, reader: ListReader, builds: ReadonlyMap<string, Build>): Target {
  const what = `target '${key.text}'`;
  const fields = fieldsOf(value, TARGET_KEYS, what, reader.warnings, (name) => placeOfKey(name, TARGET_KEYS));
  const modes = new Map<string, Mode>([[DEFAULT_MODE, builds.has(key.text) ? { build: key } : {}]]);
  const amend = (name: string, part: Mode): unknown => modes.set(name, { ...modes.get(name), ...part });
  for (const { text } of reader.list(fields.modes, "libraries")) amend(text, {});
  for (const [mode, build] of [fields.build, fields.builds].flatMap((each) => perMode(each, "builds", what, reader))) {
    if (isEmpty(build)) amend(mode, {});
    else
      amend(mode, {
        build: builds.has(textOf(build, "build").text) ? textOf(build, "build") : reader.single(build, "build"),
      });
  }
  if (![...modes.values()].some((mode) => mode.build)) {
    throw badInput(`${what} names no build`, `add 'build: ${builds.keys().next().value ?? "NAME"}'`, key.at());
  }
  const { prebuilds, postbuilds, test, install, isInAll } = readDescription(fields, reader, what);
  for (const [mode, prebuild] of prebuilds ?? []) amend(mode, { prebuild });
  for (const [mode, postbuild] of postbuilds ?? []) amend(mode, { postbuild });
  return { name: key.text, at: key.at, modes, test, install, isInAll, errors: [] };
}

/** The keys that a target and the build of its name can both have. */
export function readDescription(
  fields: Fields<"all" | "test" | "install" | "prebuild" | "postbuild">,
  reader: ListReader,
  what: string,
): Pick<Build, "isInAll" | "test" | "install" | "prebuilds" | "postbuilds"> {
  const commands = (key: "prebuild" | "postbuild"): Build["prebuilds"] =>
    fields[key] &&
    new Map(perMode(fields[key], key, what, reader).map(([mode, value]) => [mode, reader.commands(value)]));
  return {
    prebuilds: commands("prebuild"),
    postbuilds: commands("postbuild"),
    isInAll: fields.all && booleanOf(fields.all, "all", true),
    test: readTest(fields.test, reader),
    install: readInstall(fields.install, reader),
  };
}

function perMode(written: Value | undefined, name: string, what: string, reader: ListReader): [string, Value][] {
  if (written === undefined) return [];
  const isPlaceholder = written.type === "map" && written.entries.length === 0 && name !== "builds";
  if (!isMapping(written) || isPlaceholder) return [[DEFAULT_MODE, written]];
  const stray = partition(written).entries.find((entry) => /\s/.test(entry.key.text) && name !== "builds");
  if (stray) {
    throw badInput(
      `'${stray.key.text}' is not a mode`,
      "a command that contains ': ' needs quotes around it",
      stray.key.at(),
    );
  }
  return entriesOf(written, `'${name}' of ${what}`, reader.warnings).map((entry) => [entry.key.text, entry.value]);
}
