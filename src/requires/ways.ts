// Lists the ways in which a library's source could be built, the most promising first. `smake add` tries them in turn, and
// an entry that says nothing gets the first. Build files are read here only to tell a library's from an example's.

import type { LibraryTree } from "../bare/library.ts";
import { FOR_ALL, isFor } from "../bare/places.ts";
import { compareInTurn } from "../base/collections.ts";
import { below, folderOf, within } from "../base/paths.ts";
import { PROJECT_FILES } from "../project/locate.ts";
import type { BuildSystem } from "../project/model.ts";
import { BUILD_SYSTEMS } from "../project/model.ts";
import { isHeader } from "../source/languages.ts";

export interface Way {
  /** Undefined for a project file that smake reads. */
  readonly system: BuildSystem | undefined;
  /** From the folder that was looked at. */
  readonly subdir: string;
  /** The file that speaks for it, from the same folder. */
  readonly file?: string;
}

export const SYSTEM_FILES: Readonly<Record<BuildSystem, readonly string[]>> = {
  cmake: ["CMakeLists.txt"],
  meson: ["meson.build"],
  configure: ["configure", "configure.ac", "configure.in"],
  make: ["GNUmakefile", "makefile", "Makefile"],
  sources: [],
  headers: [],
};

const MAKES_LIBRARY = /\.a\b|\.so\b|-shared\b|\$[({]AR[)}]|\bar +-?[crq]/;
const PACKAGING_FOLDER =
  /^(build\w*|.*(cmake|meson|autotools|autoconf).*|packag\w+|proj\w*|ports?|contrib|misc|unix|c|cpp)$/i;

/** The way that a file at the top of a source settles, without a look at anything else. */
export function evidentWay(has: (file: string) => boolean): Way | undefined {
  const own = PROJECT_FILES.find(has);
  if (own) return { system: undefined, subdir: "", file: own };
  for (const system of ["cmake", "meson", "configure"] as const) {
    const [file = ""] = SYSTEM_FILES[system];
    if (has(file)) return { system, subdir: "", file };
  }
  return undefined;
}

export function waysToBuild(tree: LibraryTree): Way[] {
  const files = new Set(tree.files);
  const folders = [...new Set(tree.files.map(folderOf))];
  const wayIn = (subdir: string, system: BuildSystem | undefined): Way[] => {
    const file = (system ? SYSTEM_FILES[system] : PROJECT_FILES)
      .map((name) => within(subdir, name))
      .find((path) => files.has(path));
    return file === undefined ? [] : [{ system, subdir, file }];
  };
  const toolsIn = (subdir: string): Way[] =>
    ([undefined, "cmake", "meson", "configure"] as const).flatMap((system) => wayIn(subdir, system));

  const sources = tree.ownSources();
  const headers = tree.files.filter((path) => isHeader(path) && !isFor(path, "vendored", "contributed"));
  const code = [...sources, ...headers];
  const inner = folders.filter((folder) => folder !== "" && !isFor(`${folder}/`, "vendored"));
  const rankOf = (folder: string): number => {
    const isUsual = (name: string): boolean =>
      PACKAGING_FOLDER.test(name) || FOR_ALL.test(name) || tree.isOwnName(name);
    const holdsAll = code.every((path) => below(folder, path) !== undefined);
    return [holdsAll, folder.split("/").every(isUsual), true].indexOf(true);
  };
  // A folder of any other name may well hold a tool or a plugin, unless it installs what lies above it.
  const isLibrarys = ({ file = "", subdir, system }: Way): boolean => {
    const text = tree.text(file);
    const isWhole = (system !== "cmake" && system !== "meson") || /^\s*project\s*\(/im.test(text);
    const isProgram = /executable\s*\(/i.test(text) && !/library\s*\(|subdir|include\s*\(/i.test(text);
    return (
      isWhole &&
      !isProgram &&
      (rankOf(subdir) < 2 || (/library\s*\(/i.test(text) && /\.\.\//.test(text) && /install/i.test(text)))
    );
  };
  const nested = inner.flatMap(toolsIn).filter(isLibrarys);
  const order = ({ subdir, system }: Way): number[] => [rankOf(subdir), system ? BUILD_SYSTEMS.indexOf(system) : -1];
  nested.sort((a, b) => compareInTurn(order(a), order(b)));

  const makesLibrary = (subdir: string): boolean =>
    tree.files.some(
      (path) =>
        below(subdir, path) && /(^|\/)(GNU)?[Mm]akefile[^/]*$|\.mk$/.test(path) && MAKES_LIBRARY.test(tree.text(path)),
    );
  const [makefile] = [
    "",
    ...inner.filter((folder) => rankOf(folder) === 0 || sources.every((path) => below(folder, path))),
  ]
    .flatMap((folder) => wayIn(folder, "make"))
    .filter(({ subdir }) => sources.length > 0 && makesLibrary(subdir));

  // Headers that need nothing made for them are better used as they are than through a tool that may be missing.
  const needsMaking = sources.length > 0 || headers.length === 0 || hasTemplates(tree);
  const evident = evidentWay((name) => files.has(name));
  const tools = needsMaking || evident ? [...toolsIn(""), ...nested.slice(0, 3)] : [];
  return [
    ...tools,
    ...(makefile ? [makefile] : []),
    { system: sources.length > 0 ? "sources" : "headers", subdir: "" },
  ];
}

/** Whether some of its code has to be made from a template or a grammar. */
export function hasTemplates({ files }: LibraryTree): boolean {
  return files.some(
    (path) => /\.(h|hpp|c|cpp)\.(in|cmake\w*|meson)(\.in)?$|\.(y|yy|rl)$/.test(path) && !isFor(path, "vendored"),
  );
}
