// Reads one entry under `targets`.
import { badInput } from "../../base/diagnostic.ts";
import { INSTALL_KEYS, TARGET_KEYS, TEST_KEYS } from "../keys.ts";
import { type Build, DEFAULT_MODE, type Mode, type Target, type TestSettings } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { asBoolean, type Entry, entriesOf, fieldsOf, isEmpty, isMapping, textOf, type Value } from "../values/value.ts";

export function readTarget({ key, value }: Entry, reader: ListReader, builds: ReadonlyMap<string, Build>): Target {
  const what = `target '${key.text}'`;
  const fields = fieldsOf(value, TARGET_KEYS, what, reader.warnings);
  const modes = new Map<string, Mode>([[DEFAULT_MODE, builds.has(key.text) ? { build: key } : {}]]);
  const amend = (name: string, part: Mode): unknown => modes.set(name, { ...modes.get(name), ...part });
  const perMode = (written: Value | undefined, name: string): [string, Value][] => {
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
  };

  for (const { text } of reader.list(fields.modes, "libraries")) amend(text, {});
  for (const [mode, build] of [...perMode(fields.build, "builds"), ...perMode(fields.builds, "builds")]) {
    amend(
      mode,
      isEmpty(build)
        ? {}
        : { build: builds.has(textOf(build, "build").text) ? textOf(build, "build") : reader.single(build, "build") },
    );
  }
  for (const [mode, commands] of perMode(fields.prebuild, "prebuild")) {
    amend(mode, { prebuild: reader.commands(commands) });
  }
  for (const [mode, commands] of perMode(fields.postbuild, "postbuild")) {
    amend(mode, { postbuild: reader.commands(commands) });
  }
  if (![...modes.values()].some((mode) => mode.build)) {
    throw badInput(`${what} names no build`, `add 'build: ${builds.keys().next().value ?? "NAME"}'`, key.at());
  }
  return {
    name: key.text,
    at: key.at,
    modes,
    test: readTest(fields.test, reader),
    install: readInstall(fields.install, reader),
    errors: [],
  };
}

function readTest(value: Value | undefined, reader: ListReader): TestSettings | undefined {
  if (value === undefined || asBoolean(value) === false) return undefined;
  if (asBoolean(value)) return { args: [] };
  const fields = fieldsOf(value, TEST_KEYS, "'test'", reader.warnings);
  const timeout = reader.single(fields.timeout, "timeout");
  const timeoutSeconds = timeout && Number(timeout.text.replace(/\s*s$/, ""));
  if (timeout && !(Number(timeoutSeconds) > 0)) {
    throw badInput(`'${timeout.text}' is not a time-out`, "give it in seconds, such as 30", timeout.at());
  }
  return { args: reader.list(fields.args, "words"), timeoutSeconds };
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
  };
}
