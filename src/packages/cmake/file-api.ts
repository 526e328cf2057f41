// Reads what CMake says of a project that it has configured. Only the fields that smake uses are named.

import { readFileSync } from "node:fs";
import { listFolder, readText } from "../../base/read.ts";
import { wordsOf } from "../../base/shell.ts";
import { writeFile } from "../../base/write.ts";

export interface Fragment {
  readonly fragment: string;
  readonly role?: string;
}

export interface CmakeGroup {
  readonly language: string;
  readonly sourceIndexes: readonly number[];
  readonly compileCommandFragments?: readonly Fragment[];
  readonly includes?: readonly { readonly path: string; readonly isSystem?: boolean }[];
  readonly defines?: readonly { readonly define: string }[];
  readonly precompileHeaders?: readonly { readonly header: string }[];
  readonly languageStandard?: { readonly standard: string };
}

export interface CmakeTarget {
  readonly name: string;
  readonly id: string;
  readonly type: string;
  readonly nameOnDisk?: string;
  /** The folder that defines it, among the sources and among the outputs. */
  readonly paths: { readonly source: string; readonly build: string };
  readonly artifacts?: readonly { readonly path: string }[];
  readonly dependencies?: readonly { readonly id: string }[];
  readonly sources: readonly { readonly path: string; readonly isGenerated?: boolean }[];
  readonly compileGroups?: readonly CmakeGroup[];
  readonly link?: { readonly language: string; readonly commandFragments?: readonly Fragment[] };
}

export interface Installer {
  readonly type: string;
  readonly destination?: string;
  readonly paths?: readonly (string | { readonly from: string; readonly to: string })[];
  readonly targetId?: string;
  readonly isOptional?: boolean;
  readonly exportTargets?: readonly { readonly id: string }[];
}

export interface CodeModel {
  readonly targets: readonly CmakeTarget[];
  readonly installers: readonly Installer[];
  /** The files that configuring read, but for CMake's own. */
  readonly inputs: readonly string[];
}

/** To be called before CMake runs. */
export function requestCodeModel(buildFolder: string): void {
  for (const name of ["codemodel-v2", "cmakeFiles-v1"]) writeFile(`${buildFolder}/.cmake/api/v1/query/${name}`, "");
}

export function readCodeModel(buildFolder: string): CodeModel {
  const folder = `${buildFolder}/.cmake/api/v1/reply`;
  const read = <T>(name: string): T => JSON.parse(readFileSync(`${folder}/${name}`, "utf8")) as T;
  type Reference = { readonly jsonFile: string };
  const index = listFolder(folder).findLast((name) => name.startsWith("index-")) as string;
  const { reply } = read<{ reply: Record<"codemodel-v2" | "cmakeFiles-v1", Reference> }>(index);
  const [model] = read<{ configurations: { targets: Reference[]; directories: Partial<Reference>[] }[] }>(
    reply["codemodel-v2"].jsonFile,
  ).configurations;
  const { inputs } = read<{ inputs: { path: string; isCMake?: boolean; isGenerated?: boolean }[] }>(
    reply["cmakeFiles-v1"].jsonFile,
  );
  return {
    targets: (model?.targets ?? []).map(({ jsonFile }) => read<CmakeTarget>(jsonFile)),
    installers: (model?.directories ?? []).flatMap(({ jsonFile }) =>
      jsonFile ? read<{ installers: Installer[] }>(jsonFile).installers : [],
    ),
    inputs: inputs.flatMap(({ path, isCMake, isGenerated }) => (isCMake || isGenerated ? [] : path)),
  };
}

export function wordsOfFragments(fragments: readonly Fragment[] = []): string[] {
  return fragments.flatMap(({ fragment }) => wordsOf(fragment.replaceAll("$$", "$")));
}

/** A project's own switches, and whether each is on. CMake writes its cache even if configuring fails. */
export function switchesIn(buildFolder: string): Map<string, boolean> {
  const entries = readText(`${buildFolder}/CMakeCache.txt`).matchAll(
    /^(?!CMAKE_|CPACK_|FETCHCONTENT_)([\w.+-]+):BOOL=(.*)/gm,
  );
  return new Map([...entries].map(([, name = "", value = ""]) => [name, /^(1|on|yes|true|y)$/i.test(value.trim())]));
}
