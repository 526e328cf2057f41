// Reads one entry under `builds`.

import { basename } from "node:path";
import { badInput } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { unknownName } from "../../base/suggest.ts";
import { type Condition, comparedWith, openNames } from "../condition.ts";
import { BUILD_KEYS, INTERFACE_KEYS, isKeyOf, PRIVATE_KEYS, PUBLIC_KEYS, placeOfKey } from "../keys.ts";
import type { FileFlags } from "../model.ts";
import {
  BUILD_TYPES,
  type Build,
  type BuildSettings,
  type BuildType,
  type Configured,
  DEFAULT_MODE,
  type Layer,
  newBuild,
} from "../model.ts";
import { readFinds } from "../values/find.ts";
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
import { readBuildOptions } from "./build-options.ts";
import { readEmbeds } from "./embed.ts";
import { readGenerators, readPostlinks } from "./generate.ts";
import { readDescription } from "./target.ts";
import type { ConditionReader } from "./when.ts";

export interface WrittenBuild {
  readonly build: Build;
  readonly parents: readonly Item[];
  /** Its `when`, with those inside each other made flat. */
  readonly conditional: readonly Layer[];
}

/** What a build can refer to in the rest of its project file. */
export interface ProjectWide {
  readonly conditions: ConditionReader;
  readonly version: Item | undefined;
}

type BuildFields = Fields<keyof typeof BUILD_KEYS>;

export function readBuild({ key, value }: Entry, reader: ListReader, project: ProjectWide): WrittenBuild {
  const { conditions, version } = project;
  const fieldsIn = (part: Value): BuildFields =>
    fieldsOf(part, BUILD_KEYS, `build '${key.text}'`, reader.warnings, (name) => placeOfKey(name, BUILD_KEYS));
  if (isKeyOf(BUILD_KEYS, key.text) && !isEmpty(value) && !isMapping(value)) {
    throw badInput(
      `'${key.text}' stands where a build's name should`,
      "indent it further, under the name of the build that it belongs to",
      key.at(),
    );
  }
  const layersIn = ({ when }: BuildFields, outer: readonly Condition[]): Layer[] => {
    // Only to refuse what is no mapping. A condition may be given twice, and both count.
    entriesOf(when, "'when'", []);
    return partition(when).entries.flatMap((entry) => {
      const [inner, operands] = [fieldsIn(entry.value), [...outer, conditions.read(entry.key)]];
      if (inner.extends) {
        throw badInput(
          "'extends' cannot stand under 'when'",
          "put the 'when' in the build that is extended",
          inner.extends.at(),
        );
      }
      const command = inner.postbuild ?? inner.prebuild;
      if (command && operands.some((operand) => openNames(operand, () => undefined).includes("mode"))) {
        throw badInput(
          "a mode's commands cannot stand under a condition on the mode",
          "write 'postbuild: { MODE: COMMAND }'",
          command.at(),
        );
      }
      const part = readPart(key, inner, reader, version);
      const isForMode = operands.some((operand) => operand.type !== "not" && comparedWith("mode", operand).length > 0);
      const modeFlags = isForMode ? [...part.flags, ...part.fileFlags.flatMap(({ flags }) => flags)] : [];
      const layer: Layer = { condition: { type: "and", operands }, part: { ...part, modeFlags } };
      return [layer, ...layersIn(inner, operands)];
    });
  };
  const fields = fieldsIn(value);
  const conditional = layersIn(fields, []);
  const build: Build = {
    ...readPart(key, fields, reader, version),
    isOptional: conditional.some(({ part }) => part.sources.length + part.each.length > 0) || undefined,
    conditionalParts: conditional.map(({ part }) => part),
  };
  return { build, conditional, parents: reader.list(fields.extends, "builds") };
}

/**
 * The planner knows the items of `interface` and `private` by their identity. Every use of a definition gives the same
 * items, so without a copy a use under another key would count as one of those too.
 */
function distinctCopy({ text, at }: Item): Item {
  return { text, at: () => at() };
}

function readPart(key: Item, fields: BuildFields, reader: ListReader, projectVersion: Item | undefined): Build {
  const what = `build '${key.text}'`;
  const shared = fieldsOf(fields.public, PUBLIC_KEYS, `'public' of ${what}`, reader.warnings);
  const given = fieldsOf(fields.interface, INTERFACE_KEYS, `'interface' of ${what}`, reader.warnings);
  const kept = fieldsOf(fields.private, PRIVATE_KEYS, `'private' of ${what}`, reader.warnings);
  const idirs = readFolders(given.idirs, reader).map(distinctCopy);
  const defines = readDefines(given.defines, reader);
  const flags = reader.list(given.flags, "words").map(distinctCopy);
  const dependencies = reader.list(kept.dependencies, "builds").map(distinctCopy);
  const packages = reader.list(kept.packages, "libraries").map(distinctCopy);
  return newBuild(key.text, {
    at: key.at,
    interfaceItems: [...idirs, ...defines, ...flags],
    privateItems: [...dependencies, ...packages],
    values: entriesOf(fields.values, "'values'", reader.warnings).map(({ key: name, value }) => ({
      ...name,
      text: `${name.text}=${textOf(value, name.text).text}`,
    })),
    pic: fields.pic && booleanOf(fields.pic, "pic", false),
    sources: reader.list(fields.sources, "names"),
    excludes: reader.list(fields.excludes, "names"),
    ...readFlags(fields.flags, reader),
    linkageFlags: reader.list(fields.linkage_flags, "words"),
    idirs: readFolders(fields.idirs, reader),
    ldirs: readFolders(fields.ldirs, reader),
    libraries: reader.list(fields.libraries, "libraries"),
    defines: readDefines(fields.defines, reader),
    publicIdirs: [...readFolders(shared.idirs, reader), ...idirs],
    publicDefines: [...readDefines(shared.defines, reader), ...defines],
    packages: [...reader.list(fields.packages, "libraries"), ...packages],
    dependencies: [...reader.list(fields.dependencies, "builds"), ...dependencies],
    finds: readFinds(fields.find, reader),
    generators: readGenerators(fields.generate, reader),
    postlinks: readPostlinks(fields.postlink, reader),
    toolchain: reader.single(fields.toolchain, "toolchain"),
    embeds: readEmbeds(fields.embed, reader),
    type: readType(reader.resolved(fields.type)),
    compiler: reader.single(fields.compiler, "compiler"),
    standard: readStandard(fields.standard, reader),
    launcher: reader.single(fields.launcher, "launcher"),
    pch: readPch(fields.pch, reader),
    unity: readUnity(reader.resolved(fields.unity)),
    ...readBuildOptions(fields.options, reader),
    publicFlags: [...reader.list(shared.flags, "words"), ...flags],
    publicLinkageFlags: reader.list(shared.linkage_flags, "words"),
    publicStandard: readStandard(shared.standard, reader),
    isSystem: shared.system && booleanOf(shared.system, "system", false),
    configured: [...readConfigured(fields.configure, false, reader), ...readConfigured(shared.configure, true, reader)],
    each: reader.list(fields.each, "names"),
    whole: fields.whole && booleanOf(fields.whole, "whole", false),
    ...readNaming(fields, reader, projectVersion),
    ...readDescription(fields, reader, what),
  });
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

function readFlags(value: Value | undefined, reader: ListReader): Pick<Build, "flags" | "fileFlags"> {
  const { entries, plain } = partition(value);
  const isDefault = ({ key }: Entry): boolean => key.text === DEFAULT_MODE;
  const forAll = [plain, ...entries.filter(isDefault).map((entry) => entry.value)];
  const flags = forAll.flatMap((part) => reader.list(part, "words"));
  const forFiles = ({ key, value: written }: Entry): FileFlags[] =>
    reader.list({ type: "text", ...key }, "names").map((file) => ({ file, flags: reader.list(written, "words") }));
  return { flags, fileFlags: entries.filter((entry) => !isDefault(entry)).flatMap(forFiles) };
}

export function readDefines(value: Value | undefined, reader: ListReader): Item[] {
  const { entries, plain } = partition(value);
  const mapped = entries.map(({ key, value: written }) => {
    const { text } = textOf(written, key.text);
    return { text: text === "" ? key.text : `${key.text}=${text}`, at: key.at };
  });
  return [...reader.list(plain, "defines"), ...mapped].map(({ text, at }) => {
    const define = text.replace(/^-D/, "");
    const looksLikeSeveral = /^[^"'(]*=[^"'(]*\s(-D\w|[A-Za-z_]\w*=(?!=)|[A-Z_]{2,}\w*$)/.test(define);
    if (looksLikeSeveral && !mapped.some((each) => each.text === text))
      reader.warn(`'${text}' defines one macro, with a space in its value`, "separate several with commas", at());
    if (/^[A-Za-z_$][\w$]*(\([^)]*\))?(=.*)?$/.test(define)) return { text: define, at };
    throw badInput(`'${text}' does not define a macro`, "write NAME or NAME=VALUE, on one line", at());
  });
}

function readConfigured(value: Value | undefined, isPublic: boolean, reader: ListReader): Configured[] {
  const { entries, plain } = partition(value);
  const files: Configured[] = [
    ...reader.list(plain, "names").map((name) => ({ name, isPublic })),
    ...entries.map(({ key, value: template }) => ({
      name: key,
      template: isEmpty(template) ? undefined : reader.single(template, key.text),
      isPublic,
    })),
  ];
  for (const { name, template } of files) {
    if (/^\/|(^|\/)\.{0,2}(\/|$)/.test(name.text)) {
      throw badInput(
        `'${name.text}' is not a name to include`,
        "write it as sources do, like config.h or mylib/config.h",
        name.at(),
      );
    }
    const header = /^(.+)\.(in|cmake|cmakein)$/.exec(name.text)?.[1];
    if (header && !template)
      throw badInput(`'${name.text}' is a template`, `write '{ ${basename(header)}: ${name.text} }'`, name.at());
  }
  return files;
}

function readNaming(fields: BuildFields, reader: ListReader, projectVersion: Item | undefined): BuildSettings {
  const output = reader.single(fields.output, "output");
  if (output && /\/|^\.{0,2}$|\.(a|so|dylib|dll|exe)$/.test(output.text)) {
    throw badInput(
      `'${output.text}' is not a bare name`,
      "leave out the folder, the prefix and the suffix, as in 'output: z', or write 'filename'",
      output.at(),
    );
  }
  const filename = reader.single(fields.filename, "filename");
  if (filename && /\/|^\.{0,2}$/.test(filename.text))
    throw badInput(`'${filename.text}' is not a file's name`, "leave out the folder", filename.at());
  if (output && filename)
    throw badInput("a build has either 'output' or 'filename'", "take one of them out", filename.at());
  if ((output || filename) && fields.each)
    throw badInput(
      "the programs of 'each' are named after their files",
      `take out '${output ? "output" : "filename"}'`,
      (output ?? filename)?.at(),
    );
  const isProjects = fields.version && asBoolean(fields.version);
  if (isProjects && !projectVersion)
    throw badInput("the project has no version", "add 'version: 1.0.0' at the top level", fields.version?.at());
  const version = isProjects === undefined ? readVersion(fields.version, reader) : isProjects && projectVersion;
  return { output, filename, version, soversion: readVersion(fields.soversion, reader) };
}

export function readVersion(value: Value | undefined, reader: ListReader): Item | undefined {
  const version = reader.single(value, "version");
  if (version && !/^\d[\w.+~-]*$/.test(version.text))
    throw badInput(`'${version.text}' is not a version`, "write it like 1.3.1", version.at());
  return version;
}

function readType(value: Value | undefined): BuildType | undefined {
  if (value === undefined) return undefined;
  const name = textOf(value, "type");
  if (!BUILD_TYPES.some((known) => known === name.text)) throw unknownName("type", name, BUILD_TYPES);
  return name.text as BuildType;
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
