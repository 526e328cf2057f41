// What is compared of two builds, in a form that neither tool has, and the differences in words.

import { existsSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { cached, groupBy } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { statOf } from "../../base/stamp.ts";
import { someOf } from "../../base/wording.ts";
import { isHeader } from "../../source/languages.ts";
import type { Option } from "../../toolchain/flags/syntax.ts";
import { optionsIn, selectOptions, valuesOf, withValuesJoined } from "../../toolchain/flags/syntax.ts";
import { effectiveFlags } from "../cmake/flags.ts";
import type { CmakePackage } from "../cmake/packages.ts";
import { pcFields, pcItems } from "../cmake/packages.ts";
import type { CmakeTest } from "../cmake/tests.ts";
import { plainText } from "../cmake/written.ts";
import { KEPT_FOLDER } from "../draft/kept.ts";
import { BUILD, hasMark, PREFIX, SOURCE } from "../places.ts";

/** For each subject, such as one source of one target, all that is true of it. */
export class Facts {
  readonly bySubject = new Map<string, Set<string>>();

  /** `part` is a source, for what may differ from one to the next. */
  add(subject: string, facts: readonly string[], part = ""): void {
    const known = cached(this.bySubject, `${subject}\0${part}`, () => new Set<string>());
    for (const fact of facts) known.add(fact);
  }

  count(kind: RegExp): number {
    return [...this.bySubject.keys()].filter((key) => kind.test(key)).length;
  }
}

/** Of CMake's facts, one with this in front is one that smake may have or not. */
export const OPTIONAL = "?";

/** A file that CMake has written is known by its name. */
const WRITTEN_FOLDER = new RegExp(`(${BUILD}|/[^,= ]*-${KEPT_FOLDER})/([^,]*/)?`);
const MOST_NAMED = 4;

export function differencesOf(cmake: Facts, smake: Facts): string[] {
  const found = new Map<string, string[]>();
  const note = (text: string, part: string): unknown => cached(found, text, () => []).push(part);
  for (const key of new Set([...cmake.bySubject.keys(), ...smake.bySubject.keys()])) {
    const [subject = "", part = ""] = key.split("\0");
    const [theirs, ours] = [cmake.bySubject.get(key), smake.bySubject.get(key)];
    if (!theirs || !ours) {
      note(`${subject}${part && ": the source"} is ${theirs ? "missing" : "not in CMake's build"}`, part);
      continue;
    }
    const lacking = [...theirs].filter((fact) => !fact.startsWith(OPTIONAL) && !ours.has(fact));
    const extra = [...ours].filter((fact) => !theirs.has(fact) && !theirs.has(OPTIONAL + fact));
    const parts = [
      lacking.length > 0 && `lacks ${lacking.join(", ")}`,
      extra.length > 0 && `has ${extra.join(", ")}, unlike CMake's`,
    ];
    if (lacking.length + extra.length > 0) note(`${subject} ${parts.filter((text) => text).join("; it ")}`, part);
  }
  return [...found].map(([text, parts]) => (parts[0] ? `${text} (${someOf(parts, MOST_NAMED)})` : text));
}

/** The facts of a compile, but for its folders. The words have marks for the folders that differ between the two builds. */
export function flagFacts(words: readonly string[]): string[] {
  const plain = optionsIn(words).map(([name, value]) =>
    /^-[DU]$/.test(name) ? [name + value] : [name, ...(value === undefined ? [] : [value])],
  );
  const options = optionsIn(effectiveFlags(plain.flat())).map((option) => option.join(" "));
  const changesNothing = (text: string): boolean =>
    /^-(O0$|U|fdiagnostics-color|fno-canonical-system-headers$)/.test(text) ||
    (text === "-g" && options.some((other) => /^-g(gdb)?[23]?$/.test(other) && other !== text));
  return options
    .filter((text) => !changesNothing(text))
    .map((text) =>
      text.startsWith("-D")
        ? text.replace(/^([^=]*)=1$/, "$1")
        : text.replace(WRITTEN_FOLDER, "").replaceAll(`${SOURCE}/`, "").replaceAll(SOURCE, "."),
    );
}

/** For each header that several of the folders have, the first of them. So the order counts only where it matters. */
export function rivalHeaders(folders: readonly (readonly [label: string, names: readonly string[]])[]): string[] {
  const holders = groupBy(
    folders.flatMap(([label, names]) => names.filter(isHeader).map((name) => [name, label] as const)),
    ([name]) => name,
  );
  return [...holders].flatMap(([name, all]) =>
    new Set(all.map(([, label]) => label)).size > 1 ? `${name} from ${all[0]?.[1]}` : [],
  );
}

/** The label of any folder into which one of the tools writes headers. */
export const WRITTEN = "the configured headers";

export function textFact(name: string, text: string): string {
  return `${name} with the text ${digestOf(plainText(text)).replace(/\W/g, "").slice(0, 6)}`;
}

export function testFacts({
  cwd,
  env,
  timeout,
  skip,
  prints,
  neverPrints,
  fails,
  before,
}: Omit<CmakeTest, "name" | "words" | "programs" | "others" | "written" | "results">): string[] {
  const named = Object.entries({
    "the time limit": timeout,
    "the status to skip": skip,
    "the output": prints,
    "the forbidden output": neverPrints,
  });
  return [
    `the folder ${join(cwd, ".")}`,
    ...env,
    ...before.map((words) => `before it ${testSubject(words)}`),
    ...named.flatMap(([what, value]) => (value === undefined ? [] : `${what} ${value}`)),
    ...(fails ? ["the expected failure"] : []),
  ];
}

export function testSubject(words: readonly string[]): string {
  return `the test '${words
    .map((word) => word.replace(/(?<=‹source›.*)\/$/, ""))
    .join(" ")
    .replace(/‹program ([^›]+)›/g, "$1")}'`;
}

export function addPackageFacts(
  facts: Facts,
  { name, takesAnyCase, version, targets, variables, commands }: CmakePackage,
): void {
  const subject = `the package ${name.toLowerCase()}`;
  facts.add(subject, [
    ...(takesAnyCase ? ["every spelling of its name"] : []),
    ...(version ? [`the version ${version}`] : []),
    ...[...variables].map((pair) => pair.join("=")),
    ...commands.map((each) => `the command ${each}`),
  ]);
  for (const [target, { folders, flags, features, libraries }] of targets)
    facts.add(`the installed target ${target}`, [
      ...folders.map((folder) => `-I${folder}`),
      ...flags,
      ...features,
      ...libraries,
    ]);
}

export function addPcFacts(facts: Facts, to: string, text: string, prefix: string): void {
  facts.add(
    `the installed ${to}`,
    [...pcFields(text, prefix, dirname(to))].flatMap(([key, text]) =>
      pcItems(key, text).map((item) => `'${key}: ${item}'`),
    ),
  );
}

export function compilerFact(path: string): string {
  return `the compiler ${(path[0] === "/" && attempt(() => realpathSync(path))) || join(path, ".")}`;
}

/** The folders that flags name, as the project's folder sees them. */
export function includedBy(words: readonly string[]): string[] {
  const folders = [...valuesOf(words, "-I"), ...valuesOf(words, "-isystem")];
  return folders
    .map((folder) => join(folder.replace(SOURCE, "."), "."))
    .filter((folder) => folder !== "/usr/include" && (hasMark(folder) || existsSync(folder)));
}

/** The options of a link that are neither its files, nor those that each tool adds in its own way. */
export function linkFlagFacts(words: readonly string[]): string[] {
  const isOwn = ([name]: Option): boolean =>
    name[0] === "-" &&
    !name.startsWith(`-L${BUILD}`) &&
    !/^-(l|o$|O|D|g$|std=|shared$|fPIC$|Wl,(-soname|-rpath|--(start|end)-group|--disable-new-dtags))/.test(name);
  return flagFacts(selectOptions(withValuesJoined(words), isOwn));
}

export const RUNNABLE = "the right to be run";

/** The facts of an installed file that is no result of a build. */
export function fileFacts(text: string, path: string): string[] {
  const isRunnable = ((statOf(path)?.mode ?? 0) & 0o100) !== 0;
  return [textFact("a file", text), ...(isRunnable ? [RUNNABLE] : [])];
}

export function linkFact(to: string, text: string): string {
  if (text.startsWith(PREFIX)) return `a link to ${text.slice(PREFIX.length + 1)}`;
  return `a link to ${text[0] === "/" ? text : join(dirname(to), text)}`;
}
