// Tells which of the files that CMake has written a target uses.

import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { bytesOfText } from "../../base/bytes.ts";
import { cached, memoized } from "../../base/collections.ts";
import { below } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import type { CmakeGroup, CmakeTarget } from "../../packages/cmake/file-api.ts";
import { entriesOfTree } from "../../requires/sources/tree.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import { findReferences } from "../../source/references.ts";
import { ownPathOf } from "../places.ts";
import type { CmakeSurvey } from "./survey.ts";

/** The folders in which a group's sources find headers, their own too. */
export function searchedBy(
  { includes = [], sourceIndexes }: CmakeGroup,
  target: CmakeTarget | undefined,
  { source }: CmakeSurvey,
): string[] {
  const own = sourceIndexes
    .map((i) => dirname(resolve(source, target?.sources[i]?.path ?? "")))
    .filter((path) => !path.includes("/CMakeFiles/"));
  return [...new Set([...includes.map(({ path }) => resolve(path)), ...own])];
}

/** By folder, the names of the headers that CMake has written there. A header goes by its name in the nearest of them. */
export function writtenHeaders(
  folders: readonly string[],
  { source, build, written, touched }: CmakeSurvey,
): Map<string, string[]> {
  const files = [
    ...written.map((path) => `${build}/${path}`),
    ...touched.filter((path) => !existsSync(path)).map((path) => `${source}/${path}`),
  ];
  const nearestFirst = folders.toSorted((a, b) => b.length - a.length);
  const found = new Map<string, string[]>();
  for (const file of files.filter((path) => isHeader(path) && existsSync(path))) {
    const holders = nearestFirst.filter((folder) => below(folder, file) !== undefined);
    // One that lies deep in a folder belongs to another part of the project, unless a source names it so.
    for (const folder of holders.filter(
      (each, i) => (i === 0 && dirname(file) === each) || isIncluded(below(each, file) as string),
    ))
      cached(found, folder, () => []).push(below(folder, file) as string);
  }
  return found;
}

const includedNames = memoized<void, Set<string>>(() => {
  const files = entriesOfTree({ folder: "", isUsers: true }).filter(
    ({ name }) => isHeader(name.replace(/\.(in|cmake\w*)$/, "")) || languageOf(name),
  );
  // A macro may stand for a header's name.
  const namesIn = (text: string): string[] => [
    ...findReferences(text).includes.map(({ name }) => name),
    ...[...text.matchAll(/define\s+\w+\s+[<"]([\w./+-]+)[>"]/g)].map(([, name = ""]) => name),
  ];
  return new Set(files.flatMap(({ name }) => namesIn(readText(name))));
});

function isIncluded(name: string): boolean {
  return includedNames().has(name);
}

/** The sources of a target that the project does not have by itself. */
export function writtenSources(target: CmakeTarget | undefined, survey: CmakeSurvey): string[] {
  const paths = (target?.compileGroups ?? []).flatMap(({ sourceIndexes }) =>
    sourceIndexes.map((i) => target?.sources[i]?.path ?? ""),
  );
  return paths
    .filter((path) => !path.includes("cmake_pch") && !existsSync(ownPathOf(survey, path) ?? ""))
    .map((path) => resolve(survey.source, path));
}

/** CMake gives a configured file the line ends of this system, and one at its end. */
export function plainText(text: string): string {
  return new TextDecoder()
    .decode(bytesOfText(text))
    .replace(/^\ufeff|\r/g, "")
    .trimEnd();
}
