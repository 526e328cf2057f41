// Gives a draft the sources, folders, macros and flags of its target, less what its dependencies bring.

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { uniqueBy } from "../../base/collections.ts";
import { below } from "../../base/paths.ts";
import { listFolder, readText } from "../../base/read.ts";
import { quote, wordsOf } from "../../base/shell.ts";
import type { CmakeTarget } from "../../packages/cmake/file-api.ts";
import type { PackageUsage } from "../../packages/usage.ts";
import { languageOf } from "../../source/languages.ts";
import { languageOfStandard } from "../../toolchain/compile/standards.ts";
import { optionsIn } from "../../toolchain/flags/syntax.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import { compileWordsOf, definesOf } from "../cmake/flags.ts";
import { listIn } from "../cmake/survey.ts";
import { buildFolderFor } from "../cmake/tests.ts";
import { rivalHeaders } from "../compare/facts.ts";
import { BUILD, hasMark, marked, ownPathOf, PREFIX, SOURCE, shellWord } from "../places.ts";
import type { Drafting } from "./draft.ts";
import { type Draft, FILE_FLAGS, MODE_FLAGS, without } from "./draft.ts";
import { keptCopy } from "./kept.ts";

/** What a set of sources is compiled with, as the keys of a build. Flags are shell text, each option with its value. */
type Keys = Record<"idirs" | "defines" | "flags", string[]>;
const KEYS = ["idirs", "defines", "flags"] as const;

export function addSettings(
  draft: Draft,
  target: CmakeTarget | undefined,
  outside: PackageUsage,
  drafting: Drafting,
): void {
  const { survey, drafts, variant } = drafting;
  const ofPackages = [...outside.flags, ...outside.languageFlags.c, ...outside.languageFlags["c++"]];
  const keysOf = (folders: readonly string[], defines: readonly string[], words: readonly string[]): Keys => {
    const own = defines.filter((define) => !ofPackages.includes(`-D${define}`));
    const isPlain = (define: string): boolean =>
      /^\w+(\([^)]*\))?(=.*)?$/.test(define) && marked(define, survey) === define;
    const idirs = folders.filter(
      (path) =>
        below(survey.build, `${path}/`) === undefined &&
        !path.includes("/_deps/") &&
        !ofPackages.includes(path) &&
        path !== "/usr/include",
    );
    const flags = [
      ...words.filter((word) => !ofPackages.includes(word) || word.startsWith("-i")),
      ...own.filter((define) => !isPlain(define)).map((define) => `-D${define}`),
    ];
    return {
      idirs: idirs.map((path) => ownPathOf(survey, path) ?? path).filter((path) => existsSync(path)),
      defines: own.filter(isPlain),
      flags: spelledFlags(flags, draft, drafting),
    };
  };

  const groups = (target?.compileGroups ?? []).flatMap((group) => {
    const words = compileWordsOf(group);
    const paths = group.sourceIndexes.flatMap((i) => ownPathOf(survey, target?.sources[i]?.path ?? "") ?? []);
    const sources = paths.filter((path) => languageOf(path) && existsSync(path));
    if (group.sourceIndexes.every((i) => target?.sources[i]?.path.includes("cmake_pch"))) return [];
    const isOwnKey = (word: string): boolean => word.startsWith("-std=") || word === "-fPIC";
    const keys = keysOf(
      (group.includes ?? []).map(({ path }) => path),
      definesOf(group),
      words.filter((word) => !isOwnKey(word)),
    );
    return { sources, words, ...keys };
  });
  const inAll = (key: keyof Keys): string[] =>
    (groups[0]?.[key] ?? []).filter((item) => groups.every((group) => group[key].includes(item)));
  const from = (builds: readonly Draft[], key: string): string[] =>
    builds.flatMap((each) => [...each.list("public", key), ...each.list("interface", key)]);

  // Whoever takes only the objects of a library gets none of its settings.
  const isLinked = [...survey.properties.values()].some((notes) =>
    listIn(notes, "LINK_LIBRARIES").includes(draft.name),
  );
  const passesOn = draft.get("type") !== undefined && (draft.get("type") !== "objects" || isLinked);
  const offered = (key: string): string[] =>
    passesOn ? listIn(survey.properties.get(draft.name), `INTERFACE_${key}`) : [];
  const shared = keysOf(
    offered("INCLUDE_DIRECTORIES"),
    offered("COMPILE_DEFINITIONS"),
    offered("COMPILE_OPTIONS").flatMap(unprefixed),
  );
  for (const key of KEYS) {
    const items = without(shared[key], from(drafts.sharers(draft, false), key));
    const isForItself = (item: string): boolean => groups.length === 0 || inAll(key).includes(item);
    draft.add(["public", key], items.filter(isForItself));
    draft.add(
      ["interface", key],
      items.filter((item) => !isForItself(item)),
    );
  }
  const linkFlags = spelledFlags(offered("LINK_OPTIONS").flatMap(unprefixed), draft, drafting);
  draft.add(["public", "linkage_flags"], without(linkFlags, from(drafts.sharers(draft, false), "linkage_flags")));
  const systemFolders = offered("SYSTEM_INCLUDE_DIRECTORIES").map((path) => ownPathOf(survey, path));
  if (shared.idirs.length > 0 && shared.idirs.every((folder) => systemFolders.includes(folder)))
    draft.set(["public", "system"], true);

  const brought = (key: keyof Keys): string[] => [...draft.list("public", key), ...from(drafts.sharers(draft), key)];
  // smake searches a build's own folders first. Where two have a header of one name, all are listed in CMake's order.
  const hasRivals = rivalHeaders(inAll("idirs").map((folder) => [folder, listFolder(folder)])).length > 0;
  for (const key of KEYS)
    draft.add([key], key === "idirs" && hasRivals ? inAll(key) : without(inAll(key), brought(key)));
  for (const { sources, ...group } of groups) {
    const further = (key: keyof Keys): string[] => without(group[key], [...inAll(key), ...brought(key)]);
    const flags = [
      ...further("flags"),
      ...further("defines").map((define) => quote(`-D${define}`)),
      ...further("idirs").map((folder) => quote(`-I${folder}`)),
    ];
    draft.add(["sources"], sources);
    for (const source of sources) draft.add([FILE_FLAGS, source], flags);
  }

  const standards = uniqueBy(
    groups.flatMap(({ words }) => words.flatMap((word) => /^-std=(.*)/.exec(word)?.[1] ?? [])),
    languageOfStandard,
  );
  draft.set(["standard"], standards.sort().join(", ") || undefined);
  if (draft.get("type") !== "shared" && groups.length > 0 && groups.every(({ words }) => words.includes("-fPIC")))
    draft.set(["pic"], true);
  if (groups[0] && variant !== "")
    draft.add(
      [MODE_FLAGS],
      againstMode([...groups[0].words, ...groups[0].defines.map((each) => `-D${each}`)], variant),
    );
}

/** The flags that keep one of smake's modes from changing what CMake's configuration has chosen. */
function againstMode(words: readonly string[], variant: string): string[] {
  const [usual, level] = [VARIANT_FLAGS.get(variant) ?? [], words.findLast((word) => word.startsWith("-O")) ?? "-O0"];
  const lacksMacro = usual.includes("-DNDEBUG") && !words.some((word) => word.startsWith("-DNDEBUG"));
  return [...(usual.includes(level) ? [] : [level]), ...(lacksMacro ? ["-UNDEBUG"] : [])];
}

/** Each option with its value, as shell text. Commands run in the project's folder, so a path in it can be relative. */
export function spelledFlags(
  words: readonly string[],
  draft: Draft,
  { survey, drafts, usualPrefix }: Drafting,
): string[] {
  const scratch = buildFolderFor(draft.name, survey);
  const spellings = { [SOURCE]: '"$PWD"', [PREFIX]: `"\${PREFIX:-${usualPrefix}}"` };
  return optionsIn(words).flatMap((option) => {
    // A program may run anywhere, so a macro keeps its whole path. The build folder is a test's scratch folder.
    const isMacro = option[0].startsWith("-D");
    const withKept = (text: string): string =>
      text.replace(
        new RegExp(`${BUILD}/([^,]+)$`),
        (whole, path) =>
          (!isMacro &&
            survey.written.includes(path) &&
            !hasMark(marked(readText(`${survey.build}/${path}`), survey)) &&
            keptCopy(`${survey.build}/${path}`, basename(path), { survey, drafts })) ||
          whole,
      );
    const texts = option
      .map((word) => withKept(marked(word ?? "", survey)))
      .map((text) =>
        isMacro ? text.replaceAll(BUILD, scratch ?? ".") : text.replaceAll(`${SOURCE}/`, "").replaceAll(SOURCE, "."),
      );
    if (isMacro && scratch && marked(option[0], survey).includes(BUILD))
      drafts.remarks.push(
        `${option[0].replace(/^-D|=.*/gs, "")} names the test's scratch folder, in place of CMake's build folder`,
      );
    if (texts.some((text) => /(^|[^\w.])\/(usr|opt|home)\b/.test(text)) && !isMacro)
      drafts.remarks.push(`a flag of '${draft.name}' names a path of this machine`);
    return texts.some((text) => text.includes(BUILD)) ? [] : texts.map((text) => shellWord(text, spellings)).join(" ");
  });
}

function unprefixed(option: string): string[] {
  if (option.startsWith("LINKER:"))
    return [`-Wl,${option.slice("LINKER:".length).replace(/^SHELL:(.*)/, (_, rest) => wordsOf(rest).join(","))}`];
  return option.startsWith("SHELL:") ? wordsOf(option.slice("SHELL:".length)) : [option];
}
