// After a link has failed, looks among the installed libraries for those that have what it lacks.

import { within } from "../../base/paths.ts";
import { listFolder, readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { scriptText } from "./inputs.ts";
import { plainNameOf, symbolsOf } from "./symbols.ts";

/** A library has the names of its symbols near its start. */
const HEAD_BYTES = 2 * 1024 * 1024;
const MOST_SYMBOLS = 8;
const MOST_ASKED = 40;

/** Their names as -l takes them. Of several with a symbol, one whose name is like that of an included header wins. */
export async function librariesWith(
  symbols: readonly string[],
  folders: readonly string[],
  headers: readonly string[],
): Promise<string[]> {
  const wanted = symbols.filter((symbol) => symbol !== "main").slice(0, MOST_SYMBOLS);
  const pieces = wanted.map((symbol) =>
    /^\w+$/.test(symbol) ? `${symbol}\0` : `${plainNameOf(symbol).length}${plainNameOf(symbol)}`,
  );
  const mentions = (path: string): boolean => {
    const head = readHead(path, Math.min(HEAD_BYTES, statOf(path)?.size ?? 0));
    return pieces.some((piece) => head.includes(piece));
  };
  const likeness = (name: string): number =>
    Number(
      headers.some((header) => new RegExp(`/(lib)?${name.replace(/[\d.+-].*/, "")}(lib)?\\d*[./]`, "i").test(header)),
    );
  const libraries = [...(wanted.length > 0 ? librariesIn(folders) : [])]
    .map(([name, paths]) => ({ name, paths: paths.filter(mentions) }))
    .filter(({ paths }) => paths.length > 0)
    .sort((a, b) => likeness(b.name) - likeness(a.name) || a.name.length - b.name.length)
    .slice(0, MOST_ASKED);
  const files = [...new Set(libraries.flatMap(({ paths }) => paths))];
  const [archives, shared] = [
    files.filter((path) => path.endsWith(".a")),
    files.filter((path) => !path.endsWith(".a")),
  ];
  const inShared = await symbolsOf(["nm", "-D", "--defined-only"], shared);
  const defined = new Map([...inShared, ...(await symbolsOf(["nm", "--defined-only"], archives))]);
  const has = (path: string, symbol: string): boolean =>
    !!(defined.get(path)?.strong.has(symbol) || defined.get(path)?.weak.has(symbol));
  const names = wanted.flatMap(
    (symbol) => libraries.find(({ paths }) => paths.some((path) => has(path, symbol)))?.name ?? [],
  );
  return [...new Set(names)];
}

/** The files that each name stands for. A linker script stands for the libraries that it names. */
function librariesIn(folders: readonly string[]): Map<string, string[]> {
  const found = new Map<string, string>();
  for (const folder of folders) {
    const files = listFolder(folder);
    for (const pattern of [/^lib(.+)\.so$/, /^lib(.+?)(\.dll)?\.a$/]) {
      for (const file of files) {
        const name = pattern.exec(file)?.[1];
        // The compiler's own run-time libraries stand in for much of any other.
        if (name && !found.has(name) && !/san$|^clang_rt/.test(name)) found.set(name, within(folder, file));
      }
    }
  }
  const named = (word: string): string[] =>
    (word.startsWith("-l") ? [found.get(word.slice(2)) ?? ""] : folders.map((folder) => within(folder, word)))
      .filter((path) => path !== "" && statOf(path))
      .slice(0, 1);
  return new Map(
    [...found].map(([name, path]) => {
      const script = scriptText(path).match(/-l[\w+.-]+|[\w/+.-]+\.(so[\d.]*|a)\b/g);
      return [name, script?.flatMap(named) ?? [path]];
    }),
  );
}
