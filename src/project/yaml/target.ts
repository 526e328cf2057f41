// Reads one entry under `targets`.

import { badInput } from "../../base/diagnostic.ts";
import { inTurn } from "../../base/shell.ts";
import { INSTALL_KEYS, placeOfKey, TARGET_KEYS, TEST_KEYS } from "../keys.ts";
import { type Build, DEFAULT_MODE, type Mode, type Target } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import {
  asBoolean,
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

export function readTarget({ key, value }: Entry, reader: ListReader, builds: ReadonlyMap<string, Build>): Target {
  const what = `target '${key.text}'`;
  const fields = fieldsOf(value, TARGET_KEYS, what, reader.warnings, (name) => placeOfKey(name, TARGET_KEYS));
  const modes = new Map<string, Mode>([[DEFAULT_MODE, builds.has(key.text) ? { build: key } : {}]]);
  const amend = (name: string, part: Mode): unknown => modes.set(name, { ...modes.get(name), ...part });
  for (const { text } of reader.list(fields.modes, "libraries")) amend(text, {});
  for (const [mode, build] of [fields.build, fields.builds].flatMap((each) => perMode(each, "builds", what, reader))) {
    amend(
      mode,
      isEmpty(build)
        ? {}
        : { build: builds.has(textOf(build, "build").text) ? textOf(build, "build") : reader.single(build, "build") },
    );
  }
  if (![...modes.values()].some((mode) => mode.build)) {
    throw badInput(`${what} names no build`, `add 'build: ${builds.keys().next().value ?? "NAME"}'`, key.at());
  }
  const { prebuilds, postbuilds, test, install } = readDescription(fields, reader, what);
  for (const [mode, prebuild] of prebuilds ?? []) amend(mode, { prebuild });
  for (const [mode, postbuild] of postbuilds ?? []) amend(mode, { postbuild });
  return { name: key.text, at: key.at, modes, test, install, errors: [] };
}

/** The keys that a target and the build of its name can both have. */
export function readDescription(
  fields: Fields<"test" | "install" | "prebuild" | "postbuild">,
  reader: ListReader,
  what: string,
): Pick<Build, "test" | "install" | "prebuilds" | "postbuilds"> {
  const commands = (key: "prebuild" | "postbuild"): Build["prebuilds"] =>
    fields[key] &&
    new Map(perMode(fields[key], key, what, reader).map(([mode, value]) => [mode, reader.commands(value)]));
  return {
    prebuilds: commands("prebuild"),
    postbuilds: commands("postbuild"),
    test: readTest(fields.test, reader),
    install: readInstall(fields.install, reader),
  };
}

function perMode(written: Value | undefined, name: string, what: string, reader: ListReader): [string, Value][] {
  if (written === undefined) return [];
  const isPlaceholder = written.type === "map" && written.entries.length === 0 && name !== "builds";
  if (!isMapping(written) || isPlaceholder) return [[DEFAULT_MODE, written]];
  const keys = (written.type === "list" ? written.items : [written]).flatMap((part) =>
    part.type === "map" ? part.entries : [],
  );
  const stray = keys.find((entry) => /\s/.test(entry.key.text) && name !== "builds");
  if (stray) {
    throw badInput(
      `'${stray.key.text}' is not a mode`,
      "a command that contains ': ' needs quotes around it",
      stray.key.at(),
    );
  }
  return entriesOf(written, `'${name}' of ${what}`, reader.warnings).map((entry) => [entry.key.text, entry.value]);
}

function readTest(value: Value | undefined, reader: ListReader): Target["test"] {
  if (value === undefined) return undefined;
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && { args: [] };
  const fields = fieldsOf(value, TEST_KEYS, "'test'", reader.warnings);
  const timeout = reader.single(fields.timeout, "timeout");
  const timeoutSeconds = timeout && Number(timeout.text.replace(/\s*s$/, ""));
  if (timeout && !(Number(timeoutSeconds) > 0)) {
    throw badInput(`'${timeout.text}' is not a time-out`, "give it in seconds, such as 30", timeout.at());
  }
  const skip = reader.single(fields.skip, "skip");
  if (skip && !(/^\d+$/.test(skip.text) && Number(skip.text) >= 1 && Number(skip.text) <= 255)) {
    throw badInput(
      `'${skip.text}' is not an exit status`,
      "give the number with which the test says so, such as 77",
      skip.at(),
    );
  }
  return {
    args: reader.list(fields.args, "words"),
    timeoutSeconds,
    run: fields.run && inTurn(reader.commands(fields.run)),
    env: fields.env && readVariables(fields.env, reader),
    cwd: reader.single(fields.cwd, "cwd"),
    skip: skip && Number(skip.text),
  };
}

function readVariables(value: Value, reader: ListReader): Record<string, string> {
  const { entries, plain } = partition(value);
  const mapped = entries.map(({ key, value: text }) => ({
    ...key,
    text: `${key.text}=${textOf(text, key.text).text}`,
  }));
  return Object.fromEntries(
    [...reader.list(plain, "defines"), ...mapped].map(({ text, at }) => {
      const [, name, content = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
      if (name === undefined) throw badInput(`'${text}' does not set a variable`, "write 'NAME: VALUE'", at());
      return [name, content];
    }),
  );
}

function readInstall(value: Value | undefined, reader: ListReader): Target["install"] {
  if (value === undefined) return undefined;
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && {};
  const fields = fieldsOf(value, INSTALL_KEYS, "'install'", reader.warnings);
  return {
    bin: reader.single(fields.bin, "bin")?.text,
    lib: reader.single(fields.lib, "lib")?.text,
    include: reader.single(fields.include, "include")?.text,
    headers: fields.headers && reader.list(fields.headers, "names"),
    pkgconfig: fields.pkgconfig && booleanOf(fields.pkgconfig, "pkgconfig", false),
    cmake: fields.cmake && booleanOf(fields.cmake, "cmake", false),
    files: entriesOf(fields.files, "'files'", reader.warnings).flatMap(({ key, value: place }) => {
      if (isEmpty(place))
        throw badInput(`'${key.text}' has no folder to go into`, `write '${key.text}: share/NAME'`, key.at());
      const folder = textOf(place, key.text).text;
      return reader.list({ type: "text", ...key }, "names").map((from) => ({ from, folder }));
    }),
  };
}
