// Tells from the paths in a bare folder whom a file is meant for. Paths start at that folder.
import { below, folderOf, nearness } from "../../base/paths.ts";

export const TEST_FILE: RegExp = /(^|\/)tests?[/_]|_tests?\.\w+$/;

/** What lies here is data for tests, even if it has a `main`. */
export const FIXTURE: RegExp = /(^|\/)(fixtures?|test_?data|corpus|tests?\/(.*\/)?(\w*data|inputs?|expect\w*))\//;

/** The programs here are no part of the product. */
export const EXTRA: RegExp = /(^|\/)(examples?|samples?|demos?|docs?|contrib|bench\w*|\w*fuzz\w*)\//;

const STAND_IN = /(^|\/)(tests?\/(.*\/)?(fixtures?|mocks?|stubs?|fakes?|\w*data|corpus)|test_?data)\//;
const DISUSED = /(^|\/)(old|backups?|attic|mocks?|stubs?|fakes?)\//;
const FOR_ALL = /^(src|sources?|lib\w*|inc(lude)?|common|shared|core|vendor|(third|3rd).?party|deps|ext(ern\w*)?)$/i;

export class Places {
  /** The folders that have a program in or below them. */
  private readonly inhabited = new Set([""]);

  constructor(readonly mains: readonly string[]) {
    for (const main of mains) {
      for (let folder = folderOf(main); folder !== ""; folder = folderOf(folder)) this.inhabited.add(folder);
    }
  }

  /** The program that a source belongs to: the only one there is, or the only one in the nearest folder that has any. */
  ownerOf(source: string): string | undefined {
    if (this.mains.length === 1) return this.mains[0];
    for (let folder = folderOf(source); ; folder = folderOf(folder)) {
      const here = this.mains.filter((main) => folderOf(main) === folder);
      if (here.length > 0 || folder === "") return here.length === 1 ? here[0] : undefined;
    }
  }

  /** Whether a folder lies with another program than `from` does, as one exercise of a course lies beside the next. */
  isNextDoor(folder: string, from: string): boolean {
    const [theirs, ours] = [this.homeOf(folder), this.homeOf(from)];
    const { shared, steps } = nearness(ours, theirs);
    const isApart = steps > 0 && below(ours, theirs) === undefined;
    return (
      isApart && !FOR_ALL.test(theirs.split("/")[shared] ?? "") && !isTestLike(`${from}/`) && !EXTRA.test(`${from}/`)
    );
  }

  private homeOf(folder: string): string {
    return this.inhabited.has(folder) ? folder : this.homeOf(folderOf(folder));
  }
}

/** Whether a program may be one that runs tests. */
export function isTestLike(main: string): boolean {
  return /(^|[/_-])((unit)?tests?|checks?|specs?|runner)([/_.-]|$)/i.test(main);
}

/** Whether it is a test's mock or fixture, and the file `user` has nothing to do with tests. */
export function isStandIn(path: string, user: string): boolean {
  return STAND_IN.test(path) && !isTestLike(user);
}

/** Whether it lies with tests, examples or old copies, and the program does not. */
export function isAside(path: string, main: string): boolean {
  const rest = path
    .split("/")
    .slice(nearness(folderOf(main), folderOf(path)).shared)
    .join("/");
  return [FIXTURE, EXTRA, DISUSED].some((place) => place.test(rest)) || (TEST_FILE.test(rest) && !isTestLike(main));
}
