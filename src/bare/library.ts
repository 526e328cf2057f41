// Tells which files of a source tree are the library, and which are its programs, tests and examples. It reads only names
// and text. Whether a source can be compiled, and whether another has the same functions, shows in src/bare/members.ts.
// Paths start at the top of the tree.

import { basename, normalize } from "node:path";
import { compareInTurn, groupBy } from "../base/collections.ts";
import { below, folderOf, nearness, stem, within } from "../base/paths.ts";
import { definesMain } from "../source/c-text.ts";
import { isHeader, isStandardHeader, languageOf } from "../source/languages.ts";
import type { HeaderName } from "../source/references.ts";
import { findReferences } from "../source/references.ts";
import { walk } from "../world/walk.ts";
import type { World } from "../world/world.ts";
import { fitOf, type Target } from "./members.ts";
import { FOR_ALL, isFor, isSurelySource } from "./places.ts";

const BESIDE_FOLDER =
  /^(.*[-_.])?((unit|self|perf)?[-_]?test(s|ing|suite|er)?|examples?|samples?|demos?|doc(s|umentation)?|bench\w*|\w*fuzz\w*|tutorials?|deprecated|bindings?|python|node_modules|CMakeFiles)$|^(tests?|examples?)[-_.]/i;
/** At the top these hold programs. Among the library's own sources they may be anything. */
const PROGRAMS_FOLDER = /^(t|tools?|scripts?|cli|cmd|bin|apps?|programs?)$/i;
const BESIDE_FILE = /(^|[/_.-])((unit|self)?tests?|examples?|bench(marks?)?|fuzz(er)?)([_.-][^/]*|\d*\.\w+)$/i;

const MAIN_UNDER_IF = /^\s*#\s*if(?:(?!^\s*#\s*endif)[\s\S])*\bmain\s*\(/m;

/** Equal for libfoo-bar2, FooBar and foo_bar.c. */
export function looseName(name: string): string {
  return name
    .toLowerCase()
    .replace(/^lib(?=.)|\.(c|h|cpp|hpp)$|[^a-z\d]/g, "")
    .replace(/(?<=[a-z])\d+$/, "");
}

/** Whether a folder has only what goes with a library, such as its tests or its manual. */
export function isBeside(folder: string): boolean {
  return BESIDE_FOLDER.test(basename(folder)) || isFor(`${basename(folder)}/`, "fixture", "disused");
}

export class LibraryTree {
  /** All but those in hidden folders, and in the folders of tests and the like. The shallower come first. */
  readonly files: readonly string[];

  constructor(
    readonly top: string,
    readonly name: string,
    readonly world: World,
  ) {
    const enters = (folder: string, depth: number): boolean => {
      const [name, isInSources] = [basename(folder), depth > 1 && FOR_ALL.test(basename(folderOf(folder)))];
      const isSkipped =
        name.startsWith(".") ||
        (isBeside(name) && !(isInSources && /^docs?$/.test(name))) ||
        (depth === 1 && PROGRAMS_FOLDER.test(name));
      return !isSkipped || this.isOwnName(name);
    };
    this.files = [...walk(top, world, enters)]
      .map((path) => below(top, path) as string)
      .sort((a, b) => a.split("/").length - b.split("/").length);
  }

  text(path: string): string {
    return this.world.text(within(this.top, path));
  }

  isOwnName(name: string): boolean {
    return looseName(name) === looseName(this.name);
  }

  /** Some of the sources that use the library from outside: its examples, or else its tests and programs. */
  users(): string[] {
    const enters = (folder: string, depth: number): boolean => depth < 3 && !basename(folder).startsWith(".");
    const all = [...walk(this.top, this.world, enters)]
      .map((path) => below(this.top, path) as string)
      .filter(languageOf);
    const examples = all.filter((path) => /(^|\/)(example|sample)/.test(path));
    return (examples.length > 0 ? examples : all.filter((path) => definesMain(this.text(path)))).slice(0, 200);
  }

  /** The sources that are neither programs, nor parts of a program, nor other people's. */
  ownSources(): string[] {
    const all = this.files.filter(isSurelySource);
    const headers = new Set(this.files.filter(isHeader).map(stem));
    const hasHeader = (path: string): boolean => headers.has(stem(path));
    // A library's source may have a `main` for its own test. Only its object shows whether the #if around that holds.
    const isProgram = (path: string): boolean =>
      definesMain(this.text(path)) && !(hasHeader(path) && MAIN_UNDER_IF.test(this.text(path)));
    const mains = all.filter(isProgram);
    const isLibraryFolder = (folder: string): boolean =>
      folder === "" ||
      FOR_ALL.test(basename(folder)) ||
      this.isOwnName(basename(folder)) ||
      this.files.some((path) => folderOf(path) === folder && isHeader(path) && this.isOwnName(stem(path)));
    const ofPrograms = [...new Set(mains.map(folderOf))].filter((folder) => !isLibraryFolder(folder));
    const sources = all.filter(
      (path) => !mains.includes(path) && !isFor(path, "vendored", "contributed") && !this.isNamedAsTest(path),
    );
    const apart = sources.filter((path) => !ofPrograms.some((folder) => below(folder, path) !== undefined));
    // With nothing else to choose from, a source that has a header of its own is a library's even beside a program.
    const hasHeaderApart = this.files.some((path) => isHeader(path) && isLibraryFolder(folderOf(path)));
    return apart.length > 0 || hasHeaderApart ? apart : sources.filter(hasHeader);
  }

  /** Its own sources and the vendored ones that those need, the folders that compiles must search, and who includes whom. */
  compiled(platform: Target): Compiled {
    const byName = groupBy(this.files, (path) => basename(path));
    const [sources, folders, parts] = [new Set(this.ownSources()), new Set<string>(), new Set<string>()];
    const [reached, ofHeaders] = [new Set(sources), new Set<string>()];
    for (const file of reached) {
      for (const header of findReferences(this.text(file)).includes) {
        const [path, folder] = this.resolved(header, file, byName.get(basename(header.name)) ?? [], platform) ?? [];
        if (path === undefined) continue;
        if (folder !== undefined) folders.add(folder);
        const isOffered =
          isHeader(file) && !isFor(file, "vendored") && (isFor(path, "vendored") || file.startsWith("include/"));
        if (folder !== undefined && folder !== "include" && isOffered) ofHeaders.add(folder);
        if (languageOf(path)) parts.add(path);
        for (const source of reached.has(path) ? [] : this.vendoredWith(path)) {
          reached.add(source);
          sources.add(source);
        }
        reached.add(path);
      }
    }
    const hidesSystem = (folder: string): boolean =>
      this.files.some((path) => isHeader(path) && isStandardHeader(below(folder, path) ?? "."));
    const all = [...folders];
    return {
      sources: [...sources].sort(),
      parts: [...parts],
      idirs: all.filter((folder) => !hidesSystem(folder)),
      quoteDirs: all.filter(hidesSystem),
      usersIdirs: [...ofHeaders].filter((folder) => !hidesSystem(folder)),
    };
  }

  private isNamedAsTest(path: string): boolean {
    return BESIDE_FILE.test(path) && !this.isOwnName(stem(path)) && !BESIDE_FILE.test(`${this.name}.c`);
  }

  /** The nearest file that an `#include` could mean, and the folder to search if it does not lie beside `includer`. */
  private resolved(
    { name, quoted }: HeaderName,
    includer: string,
    alike: readonly string[],
    platform: Target,
  ): [string, string?] | undefined {
    const beside = normalize(within(folderOf(includer), name));
    if (quoted && alike.includes(beside)) return [beside];
    if (!quoted && isStandardHeader(name)) return undefined;
    const distance = (path: string): number[] => {
      const { shared, steps } = nearness(folderOf(includer), folderOf(path));
      return [-fitOf(folderOf(path), platform), -shared, steps];
    };
    const [path] = alike
      .filter((each) => `/${each}`.endsWith(`/${name}`))
      .sort((a, b) => compareInTurn(distance(a), distance(b)));
    // A stand-in for a system's header, such as win32/unistd.h, is meant for other systems.
    const isStandIn = isStandardHeader(name) && fitOf(folderOf(path ?? ""), platform) < 0;
    return path === undefined || isStandIn ? undefined : [path, path.slice(0, -name.length).replace(/\/$/, "")];
  }

  /** The sources of the vendored library that has this header. */
  private vendoredWith(header: string): string[] {
    if (!isFor(header, "vendored", "contributed") || !isHeader(header)) return [];
    const home = folderOf(header).replace(/\/include(\/.*)?$/, "");
    const isShared = !isFor(`${folderOf(home)}/`, "vendored", "contributed");
    return this.files.filter(
      (path) =>
        languageOf(path) &&
        below(home, path) !== undefined &&
        (!isShared || stem(path) === stem(header)) &&
        !this.isNamedAsTest(path) &&
        !definesMain(this.text(path)),
    );
  }
}

export interface Compiled {
  readonly sources: readonly string[];
  /** The sources that another file includes. They may not compile by themselves. */
  readonly parts: readonly string[];
  readonly idirs: readonly string[];
  /** Folders that have a header such as string.h, and so may be searched only for a name in quotes. */
  readonly quoteDirs: readonly string[];
  /** The further folders that its public headers need, and so its users do too. */
  readonly usersIdirs: readonly string[];
}
