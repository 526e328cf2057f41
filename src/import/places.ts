// Each run of CMake has folders of its own. In all that is kept of a run, these marks stand for them.

import { dirname, join, relative, resolve } from "node:path";
import { below } from "../base/paths.ts";
import { quote } from "../base/shell.ts";

export const SOURCE = "‹source›";
export const BUILD = "‹build›";
export const PREFIX = "‹prefix›";
const MARK = /(‹(?:source|build|prefix)›)/;

export interface Folders {
  /** Holds the copy of the project, and links to the folders around it. */
  readonly top: string;
  readonly source: string;
  readonly build: string;
  readonly prefix: string;
}

export function marked(text: string, { top, source, build, prefix }: Folders): string {
  const places = [
    [prefix, PREFIX],
    [build, BUILD],
  ];
  for (let folder = source; below(top, folder) !== undefined && folder !== top; folder = dirname(folder))
    places.push([folder, folder === source ? SOURCE : `${SOURCE}/${relative(source, folder)}`]);
  // A folder's name must not be taken for the start of another's.
  const replaced = (whole: string, [folder = "", mark = ""]: string[]): string =>
    whole.split(folder).reduce((before, after) => before + (/^[\w.+-]/.test(after) ? folder : mark) + after);
  return withoutDetours(places.filter(([folder]) => folder).reduce(replaced, text));
}

/** `‹build›/lib/../a.map` is `‹build›/a.map`. */
function withoutDetours(text: string): string {
  if (!text.includes(`${BUILD}/`)) return text;
  return text.replace(/(?<=‹build›)\/[\w./+-]*/g, (path) => (join(`.${path}`).startsWith("..") ? path : join(path)));
}

export function hasMark(text: string): boolean {
  return MARK.test(text);
}

/** Whether a marked value is a path, and so holds only on this machine. */
export function isPath(text: string): boolean {
  return hasMark(text) || text[0] === "/";
}

export function withMarksAs(text: string, spellings: Readonly<Record<string, string>>): string {
  return text.replace(new RegExp(MARK, "g"), (mark) => spellings[mark] ?? mark);
}

/** One word of shell text, in which each mark is what `spellings` says. */
export function shellWord(text: string, spellings: Readonly<Record<string, string>>): string {
  return text === ""
    ? quote("")
    : text
        .split(MARK)
        .map((piece) => spellings[piece] ?? (piece && quote(piece)))
        .join("");
}

/** A path of CMake's as the project file would spell it. Undefined if it lies in the build folder, or far outside. */
export function ownPathOf({ source, top }: Folders, path: string): string | undefined {
  const absolute = resolve(source, path);
  return below(top, `${absolute}/`) === undefined ? undefined : relative(source, absolute) || ".";
}
