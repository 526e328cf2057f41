// Reads one entry under `builds`.
import { badInput, warning } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { suggestion } from "../../base/suggest.ts";
import { BUILD_KEYS, GENERATE_KEYS, PUBLIC_KEYS } from "../keys.ts";
import {
  BUILD_TYPES,
  type Build,
  type BuildSettings,
  type BuildType,
  DEFAULT_MODE,
  type Generator,
  newBuild,
} from "../model.ts";
import { readFinds } from "../values/find.ts";
import type { ListReader } from "../values/lists.ts";
import { asBoolean, type Entry, fieldsOf, isMapping, textOf, type Value } from "../values/value.ts";
import { readEmbeds } from "./embed.ts";

export interface WrittenBuild {
  readonly build: Build;
  readonly parents: readonly Item[];
}

export function readBuild({ key, value }: Entry, reader: ListReader): WrittenBuild {
  const what = `build '${key.text}'`;
  const fields = fieldsOf(value, BUILD_KEYS, what, reader.warnings);
  const shared = fieldsOf(fields.public, PUBLIC_KEYS, `'public' of ${what}`, reader.warnings);
  const build = newBuild(key.text, {
    at: key.at,
    sources: reader.list(fields.sources, "names"),
    excludes: reader.list(fields.excludes, "names"),
    ...readFlags(fields.flags, reader),
    linkageFlags: reader.list(fields.linkage_flags, "words"),
    idirs: readFolders(fields.idirs, reader),
    ldirs: readFolders(fields.ldirs, reader),
    libraries: reader.list(fields.libraries, "libraries"),
    defines: readDefines(fields.defines, reader),
    publicIdirs: readFolders(shared.idirs, reader),
    publicDefines: readDefines(shared.defines, reader),
    packages: reader.list(fields.packages, "libraries"),
    dependencies: reader.buildNames(fields.dependencies),
    finds: readFinds(fields.find, reader),
    generators: readGenerators(fields.generate, reader),
    embeds: readEmbeds(fields.embed, reader),
    type: readType(reader.resolved(fields.type)),
    compiler: reader.single(fields.compiler, "compiler"),
    standard: readStandard(fields.standard, reader),
    launcher: reader.single(fields.launcher, "launcher"),
    pch: readPch(fields.pch, reader),
    unity: readUnity(reader.resolved(fields.unity)),
    ...readOptions(fields.options, reader),
  });
  return { build, parents: reader.buildNames(fields.extends) };
}

/** People paste these from a command line, with their -I or -L. */
function readFolders(value: Value | undefined, reader: ListReader): Item[] {
  return reader.list(value, "libraries").flatMap(({ text, at }) => {
    const folders = /^-[IL]\s*\S/.test(text) ? text.split(/(?:^|\s+)-[IL]\s*/).slice(1) : [text];
    return folders.map((folder) => ({ text: folder, at }));
  });
}

/** One standard, or one for C and one for C++, as a single item with spaces between. */
export function readStandard(value: Value | undefined, reader: ListReader): Item | undefined {
  const names = reader.list(value, "names").map(({ text, at }) => {
    const name = text.replace(/^-?-std=/, "").toLowerCase();
    if (/^(c|gnu|iso)(\+\+)?\d[\w:]*$/.test(name)) return name;
    throw badInput(`'${text}' is not a language standard`, "write it like c11, gnu17 or c++20", at());
  });
  return value && { text: names.join(" "), at: () => value.at() };
}

/** Splits a value that may mix `name: value` entries with plain items. */
function partition(value: Value | undefined): { entries: Entry[]; plain: Value | undefined } {
  if (value === undefined || !isMapping(value)) return { entries: [], plain: value };
  const parts = value.type === "list" ? value.items : [value];
  return {
    entries: parts.flatMap((part) => (part.type === "map" ? part.entries : [])),
    plain: { type: "list", at: value.at, items: parts.filter((part) => part.type !== "map") },
  };
}

function readFlags(value: Value | undefined, reader: ListReader): Pick<Build, "flags" | "fileFlags"> {
  const { entries, plain } = partition(value);
  const isDefault = ({ key }: Entry): boolean => key.text === DEFAULT_MODE;
  return {
    flags: [plain, ...entries.filter(isDefault).map((entry) => entry.value)].flatMap((part) =>
      reader.list(part, "words"),
    ),
    fileFlags: entries
      .filter((entry) => !isDefault(entry))
      .flatMap(({ key, value: written }) => {
        const flags = reader.list(written, "words");
        return reader.list({ type: "text", ...key }, "names").map((file) => ({ file, flags }));
      }),
  };
}

function readDefines(value: Value | undefined, reader: ListReader): Item[] {
  const { entries, plain } = partition(value);
  const mapped = entries.map(({ key, value: written }) => {
    const { text } = textOf(written, key.text);
    return { text: text === "" ? key.text : `${key.text}=${text}`, at: key.at };
  });
  return [...reader.list(plain, "defines"), ...mapped].map(({ text, at }) => {
    const define = text.replace(/^-D/, "");
    if (/^[A-Za-z_$][\w$]*(\([^)]*\))?(=.*)?$/.test(define)) return { text: define, at };
    throw badInput(`'${text}' does not define a macro`, "write NAME or NAME=VALUE, on one line", at());
  });
}

function readType(value: Value | undefined): BuildType | undefined {
  if (value === undefined) return undefined;
  const { text, at } = textOf(value, "type");
  const type = BUILD_TYPES.find((known) => known === text);
  if (type === undefined) throw badInput(`unknown type '${text}'`, suggestion(text, BUILD_TYPES, "types"), at());
  return type;
}

function readPch(value: Value | undefined, reader: ListReader): Build["pch"] {
  const chosen = value && asBoolean(value);
  const item = reader.single(value, "pch");
  return chosen === false ? false : chosen || item?.text === "auto" ? "auto" : item;
}

function readUnity(value: Value | undefined): Build["unity"] {
  if (value === undefined) return undefined;
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && 0;
  const { text, at } = textOf(value, "unity");
  if (!/^[1-9]\d*$/.test(text)) {
    throw badInput(`'${text}' is not a batch size`, "write true, false, or a number of sources", at());
  }
  return Number(text);
}

const SWITCHES = ["dll", "nolink"] as const;
const VALUED_OPTIONS = new Map<string, keyof BuildSettings>([
  ["output_dir", "outputDir"],
  ["output_format", "outputFormat"],
  ["target_name", "targetName"],
]);

function readOptions(value: Value | undefined, reader: ListReader): BuildSettings {
  const { entries, plain } = partition(value);
  const mapped = entries.flatMap(({ key, value: written }) =>
    asBoolean(written) === false && !VALUED_OPTIONS.has(key.text)
      ? []
      : [{ text: `${key.text}=${reader.single(written, key.text)?.text}`, at: key.at }],
  );
  let settings: BuildSettings = {};
  for (const { text, at } of [...reader.list(plain, "names"), ...mapped]) {
    const [, name = "", argument = ""] = /^([^=]*?)\s*(?:=\s*(.*))?$/s.exec(text) ?? [];
    const field = VALUED_OPTIONS.get(name);
    if (field && argument === "") throw badInput(`option '${name}' needs a value`, `write ${name}=VALUE`, at());
    if (field) settings = { ...settings, [field]: { text: argument, at } };
    else if (SWITCHES.some((known) => known === name))
      settings = { ...settings, [name]: !/^(false|no|off|0)$/i.test(argument) };
    else {
      const remedy = suggestion(name, [...SWITCHES, ...VALUED_OPTIONS.keys()], "options");
      reader.warnings.push(warning(`unknown option '${name}' is ignored`, remedy, at()));
    }
  }
  return settings;
}

function readGenerators(value: Value | undefined, reader: ListReader): Generator[] {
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
    const lines = reader.commands(fields.run);
    const run = lines.length === 1 ? (lines[0] as string) : lines.map((line) => `( ${line}\n)`).join(" && ");
    return { at: () => part.at(), run, inputs: reader.list(fields.inputs, "names"), outputs };
  });
}
