// The names by which one library finds another: "header:zlib.h" for a header, "library:z" for a library or a package, and
// "program:protoc" for a program.
// The same names are taken from the paths that a build has looked for, and from those that a library installs.

import { existsSync } from "node:fs";
import { basename, dirname, normalize } from "node:path";
import { uniqueBy } from "../../base/collections.ts";
import { below } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { packageOfFile } from "../../packages/cmake/command.ts";
import { isHeader, isStandardHeader } from "../../source/languages.ts";
import { namesStore } from "../store.ts";
import { countsForLibrary, pathFolders } from "./facts.ts";
import type { Observed } from "./recorder.ts";

/** What a build has looked for. */
export interface Lookups {
  readonly sought: readonly string[];
  /** The files that it has found on the machine, each with its names. */
  readonly taken: readonly (readonly [path: string, names: readonly string[]])[];
}

const LIBRARY_FILE = /^lib(.+?)\.(?:a|so|dylib|dll\.a)$|^(.+?)(?:-uninstalled)?\.pc$/;
const OF_TOOLCHAIN =
  /^(c|m|dl|rt|pthreads?|util|mvec|c_nonshared|m-[\d.]+|gcc\w*|stdc\+\+\w*|c\+\+\w*|[a-z]+san|atomic|ssp\w*|clang_rt.*|lto_plugin|mingw\w+|moldname|msvcrt|(kernel|user|shell|advapi|gdi|ole|oleaut|comdlg)32|winspool)$/;
const COMPILERS_FOLDER = /\/lib\/(gcc|clang|llvm)[^/]*\/|\/emscripten\/|mingw32\/lib\/libuuid/;
/** A compiler that has missed one of these in a folder searches that folder. */
const FIRST_INCLUDED = /\/(stdc-predef|stdio|stdlib|stddef)\.h$/;

/** Equal for ZLIB and zlib, and for PNG and libpng. */
export function nameOfLibrary(name: string): string {
  return `library:${name.toLowerCase().replace(/^lib(?=.)/, "")}`;
}

/** `includeFolders` are those that are known to be searched, beyond any that is named "include". */
export function namesOf(path: string, includeFolders: Iterable<string> = []): string[] {
  const library =
    packageOfFile(path) ??
    LIBRARY_FILE.exec(basename(path))
      ?.slice(1)
      .find((name) => name);
  if (library !== undefined) return OF_TOOLCHAIN.test(library) ? [] : [nameOfLibrary(library)];
  if (!isHeader(path)) return [];
  const names = [/^.*\/include\/(.+)/.exec(path)?.[1], ...[...includeFolders].map((folder) => below(folder, path))];
  const found = [...new Set(names.filter((name) => name !== undefined))];
  const isSystems = (name: string): boolean =>
    isStandardHeader(name) || /^(c\+\+|asm-generic|gnu)\/|^(stdc-predef|features-\w+)\.h$/.test(name);
  return found.some(isSystems) ? [] : (found.length > 0 ? found : [basename(path)]).map((name) => `header:${name}`);
}

/** `pinned` are the folders of the required libraries that the build was given. */
export function lookupsIn({ looked }: Observed, pinned: readonly string[]): Lookups {
  const missed = [...looked].filter((path) => FIRST_INCLUDED.test(path) && !existsSync(path));
  const includeFolders = new Set(missed.map((path) => dirname(normalize(path))));
  const [sought, taken]: [Set<string>, [string, string[]][]] = [new Set(), []];
  for (const path of [...looked].filter(countsForLibrary).sort()) {
    const names = namesOf(normalize(path), includeFolders);
    for (const name of names) sought.add(name);
    const isPinned = (): boolean => pinned.some((folder) => below(folder, normalize(path)) !== undefined);
    if (names.length > 0 && statOf(path)?.isFile() && !isPinned()) taken.push([path, names]);
  }
  const ofCompiler = new Set(taken.flatMap(([path, names]) => (COMPILERS_FOLDER.test(normalize(path)) ? names : [])));
  return {
    sought: [...sought].filter((name) => !ofCompiler.has(name)).sort(),
    taken: taken.filter(([, names]) => !names.some((name) => ofCompiler.has(name))),
  };
}

/** The names of the programs that a build has looked for along PATH. */
export function programsSought({ looked, started }: Observed): string[] {
  const onPath = new Set(pathFolders());
  const isProgram = (path: string): boolean =>
    path[0] !== "/" || onPath.has(dirname(path)) || (namesStore(path) && dirname(path).endsWith("/bin"));
  const names = [...looked, ...started].filter(isProgram).map((path) => basename(path));
  return [...new Set(names)]
    .filter((name) => namesOf(name).length === 0)
    .sort()
    .map((name) => `program:${name}`);
}

/** The libraries and packages among what a build has taken, each by the name of one of its files. */
export function librariesAmong({ taken }: Lookups): string[] {
  const libraries = taken.filter(([, [name]]) => name?.startsWith("library:"));
  return uniqueBy(libraries, ([, [name]]) => name)
    .map(([path]) => basename(path))
    .sort();
}
