// Tells from the paths in a bare folder whom a file is meant for. Paths start at that folder.
import { groupBy } from "../base/collections.ts";
import { below, folderOf, nearness } from "../base/paths.ts";
import { languageOf } from "../source/languages.ts";

const PURPOSES = {
  /** A test, or a part of one. */
  test: /(^|\/)tests?[/_]|_tests?\.\w+$/,
  /** Data for tests, even if it has a `main`. */
  fixture: /(^|\/)(fixtures?|test_?data|corpus|tests?\/(.*\/)?(\w*data|inputs?|expect\w*))\//,
  /** What only a test may take in place of the real thing. */
  mock: /(^|\/)(tests?\/(.*\/)?(fixtures?|mocks?|stubs?|fakes?|\w*data|corpus)|test_?data)\//,
  example: /(^|\/)(examples?|samples?|demos?|docs?|bench\w*|\w*fuzz\w*)\//,
  contributed: /(^|\/)contrib\//,
  disused: /(^|\/)(old|backups?|attic|mocks?|stubs?|fakes?)\//,
  /** Other people's code that has been copied in. */
  vendored: /(^|\/)((third|3rd).?party|vendor(ed)?|deps|ext(ern(als?)?)?|subprojects)\//i,
  /** Less certain than `test`: a program that may be one that runs tests. */
  testing: /(^|[/_-])((unit)?tests?|checks?|specs?|runner)([/_.-]|$)/i,
} as const;

/** Whether its path says that a file is there for one of these purposes. A folder's path must end in "/". */
export function isFor(path: string, ...purposes: (keyof typeof PURPOSES)[]): boolean {
  return purposes.some((purpose) => PURPOSES[purpose].test(path));
}

/** Objective-C's extension is also MATLAB's, so such a file is compiled only if a project file names it. */
export function isSurelySource(path: string): boolean {
  return languageOf(path) !== undefined && !/\.mm?$/.test(path);
}

/** The name of a folder that may serve all the programs. */
export const FOR_ALL =
  /^(src|sources?|lib\w*|inc(lude)?|common|shared|core|vendor|(third|3rd).?party|deps|ext(ern\w*)?)$/i;

export class Places {
  /** The folders that have a program in or below them. */
  private readonly inhabited = new Set([""]);

  private readonly mainsIn: ReadonlyMap<string, readonly string[]>;

  constructor(readonly mains: readonly string[]) {
    this.mainsIn = groupBy(mains, folderOf);
    for (const main of mains) {
      for (let folder = folderOf(main); folder !== ""; folder = folderOf(folder)) this.inhabited.add(folder);
    }
  }

  /** The program that a source belongs to: the only one there is, or the only one in the nearest folder that has any. */
  ownerOf(source: string): string | undefined {
    if (this.mains.length === 1) return this.mains[0];
    for (let folder = folderOf(source); ; folder = folderOf(folder)) {
      const here = this.mainsIn.get(folder) ?? [];
      if (here.length > 0 || folder === "") return here.length === 1 ? here[0] : undefined;
    }
  }

  /** Whether a folder lies with another program than `from` does, as one exercise of a course lies beside the next. */
  isNextDoor(folder: string, from: string): boolean {
    const [theirs, ours] = [this.homeOf(folder), this.homeOf(from)];
    const { shared, steps } = nearness(ours, theirs);
    const isApart = steps > 0 && below(ours, theirs) === undefined;
    return (
      isApart &&
      !FOR_ALL.test(theirs.split("/")[shared] ?? "") &&
      !isFor(`${from}/`, "testing", "example", "contributed")
    );
  }

  private homeOf(folder: string): string {
    return this.inhabited.has(folder) ? folder : this.homeOf(folderOf(folder));
  }
}

/** Whether it is a test's mock or fixture, and the file `user` has nothing to do with tests. */
export function isStandIn(path: string, user: string): boolean {
  return isFor(path, "mock") && !isFor(user, "testing");
}

/** Whether it lies with tests, examples or old copies, and the program does not. */
export function isExtra(path: string, main: string): boolean {
  const rest = path
    .split("/")
    .slice(nearness(folderOf(main), folderOf(path)).shared)
    .join("/");
  return (
    isFor(rest, "fixture", "example", "contributed", "disused") || (isFor(rest, "test") && !isFor(main, "testing"))
  );
}
