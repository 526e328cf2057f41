// Says what each program of a bare folder is called, and when it is built.

import { basename, extname } from "node:path";
import { groupBy } from "../base/collections.ts";
import { stem } from "../base/paths.ts";
import { isStandardHeader } from "../source/languages.ts";
import { outlineOf } from "../source/outline.ts";
import { isFor } from "./places.ts";

export interface Program {
  /** The source that has its `main`. */
  readonly main: string;
  readonly name: string;
  readonly isTest: boolean;
  /** It is a test's data, or only for Windows, and is built only if it is named. */
  readonly isPassedOver: boolean;
  /** The folder has others that matter more, so a failure to build this one does not fail them. */
  readonly isExtra: boolean;
  /** All the other programs are extras. */
  readonly isLone: boolean;
  /** A lone main.c also answers to the folder's name. */
  readonly alias: string | undefined;
  /** An example for a library that is not installed should not fail the whole folder, so it is left out without these. */
  readonly neededHeaders: readonly string[];
}

const WINDOWS_HEADER = /^(windows|winsock2?|conio|direct|tchar)\.h$/i;

/** `texts` are those of all the sources and headers. `isForHost` says that nobody has asked for another compiler. */
export function programsOf(
  mains: readonly string[],
  texts: ReadonlyMap<string, string>,
  folderName: string,
  isForHost: () => boolean,
): Program[] {
  const names = programNames(mains);
  const hasSeveral = mains.length > 1;
  const headersOf = (main: string): string[] => alwaysIncluded(texts.get(main) ?? "");
  const isTest = (main: string): boolean =>
    isFor(main, "test") || (/(^|\/)tests?\.\w+$/.test(main) && !isFor(main, "example", "contributed"));
  const fileNames = new Set([...texts.keys()].map((path) => basename(path)));
  const isForWindows = (main: string): boolean =>
    isForHost() && headersOf(main).some((name) => WINDOWS_HEADER.test(name));
  const isInstalled = (header: string): boolean => !isStandardHeader(header) && !fileNames.has(basename(header));
  const unwanted = mains.filter((main) => hasSeveral && (isFor(main, "fixture") || isForWindows(main)));
  const passedOver = unwanted.length < mains.length ? unwanted : [];
  // A library has no program of its own, and its tests or examples are then all there is to build.
  const rankOf = (main: string): number =>
    [passedOver.includes(main), isFor(main, "contributed"), isFor(main, "example"), isTest(main), true].indexOf(true);
  const highest = mains.reduce((rank, main) => Math.max(rank, rankOf(main)), 0);
  const foremost = mains.filter((main) => rankOf(main) === highest);
  const products = mains.filter((main) => !(hasSeveral && isFor(main, "test")) && !passedOver.includes(main));
  return mains.map((main, i) => {
    const isOnly = (some: readonly string[]): boolean => some.length === 1 && some[0] === main;
    return {
      main,
      name: names[i] as string,
      isTest: isTest(main),
      isPassedOver: passedOver.includes(main),
      isExtra: rankOf(main) < highest,
      isLone: isOnly(foremost) && !isTest(main),
      alias: isOnly(products) && stem(main) === "main" && !names.includes(folderName) ? folderName : undefined,
      neededHeaders:
        hasSeveral && isFor(main, "example", "contributed") && !isTest(main) ? headersOf(main).filter(isInstalled) : [],
    };
  });
}

/** The headers that a source includes whatever the conditions. */
function alwaysIncluded(text: string): string[] {
  return outlineOf(text).directives.flatMap((each) =>
    each.type === "include" && !each.conditional && each.header ? each.header.name : [],
  );
}

/** Each file's stem, or as much more of its path as tells it from the others. */
function programNames(mains: readonly string[]): string[] {
  const spellings = [
    stem,
    (path: string) => path.slice(0, -extname(path).length).replaceAll("/", "-"),
    (path: string) => path,
  ];
  const sharers = spellings.map((spell) => groupBy(mains, spell));
  return mains.map((path) => spellings.find((spell, i) => sharers[i]?.get(spell(path))?.length === 1)?.(path) ?? path);
}
