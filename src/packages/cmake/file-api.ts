// Reads what CMake says of a project that it has configured. Only the fields that smake uses are named.

import { readdirSync, readFileSync } from "node:fs";
import { writeAtomically } from "../../base/atomic.ts";
import { wordsOf } from "../../base/shell.ts";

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
  readonly languageStandard?: { readonly standard: string };
  readonly precompileHeaders?: readonly { readonly header: string }[];
}

export interface CmakeTarget {
  readonly name: string;
  readonly id: string;
  readonly type: string;
  readonly nameOnDisk?: string;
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
  for (const name of ["codemodel-v2", "cmakeFiles-v1"])
    writeAtomically(`${buildFolder}/.cmake/api/v1/query/${name}`, "");
}

export function readCodeModel(buildFolder: string): CodeModel {
  const folder = `${buildFolder}/.cmake/api/v1/reply`;
  const read = <T>(name: string): T => JSON.parse(readFileSync(`${folder}/${name}`, "utf8")) as T;
  type Reference = { readonly jsonFile: string };
  const index = readdirSync(folder)
    .filter((name) => name.startsWith("index-"))
    .sort()
    .at(-1) as string;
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
