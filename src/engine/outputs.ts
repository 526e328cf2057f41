// Making room for outputs and removing them, without ever destroying a file that is the user's.
import { closeSync, mkdirSync, openSync, readdirSync, readSync, rmdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import type { Action } from "../base/action.ts";
import { ABSENT, type Fact, type FileTable } from "../base/files.ts";
import { isHeader, languageOf } from "../base/languages.ts";
import { below, isInStateFolder, within } from "../base/paths.ts";
import { settlesAt, sight } from "../base/stamp.ts";
import type { Journal } from "./journal.ts";
import type { Run } from "./run.ts";

/** How ELF files, archives, Mach-O files and LLVM bitcode begin, and an object whose writing was cut short. */
const BINARY_MAGIC = ["7f454c46", "213c6172", "cffaedfe", "cafebabe", "4243c0de", "00000000"];

/** What smake last wrote at `path`, if the file is smake's and not one that a generator merely changed. */
function writtenAt(path: string, last: Run | undefined): Fact | undefined {
  return last?.borrowed?.includes(path) ? undefined : last?.outputs.find(([written]) => written === path);
}

function isOurs(path: string, last: Run | undefined): boolean {
  return isInStateFolder(path) || writtenAt(path, last) !== undefined;
}

/** An output that is in the way and that no compiler made: a script or a document with the result's name. */
export function foreignOutput(
  { rule, outputs: [path] }: Action,
  last: Run | undefined,
  files: FileTable,
): string | undefined {
  const isNamedLikeCode = rule.kind === "compile" && (isHeader(path) || /^c/.test(languageOf(path) ?? ""));
  if (!(rule.kind === "copy" || rule.makesObject || isNamedLikeCode) || isInStateFolder(path)) return undefined;
  const kind = files.kind(path);
  return kind === "folder" || (kind === "file" && !isOurs(path, last) && !isBinary(path)) ? path : undefined;
}

/** A generator's outputs that were there before it first ran, and still are. */
export function borrowedOutputs({ rule, outputs }: Action, last: Run | undefined, files: FileTable): string[] {
  return rule.kind === "generate" ? outputs.filter((path) => files.kind(path) === "file" && !isOurs(path, last)) : [];
}

function isBinary(path: string): boolean {
  const head = Buffer.alloc(4);
  const descriptor = openSync(path, "r");
  readSync(descriptor, head);
  closeSync(descriptor);
  return BINARY_MAGIC.includes(head.toString("hex"));
}

/**
 * Removes old outputs, so that a running program is not written into, an archive keeps no old member, and a command
 * that writes nothing is found out. A generator's output may be the user's own file, and goes only if smake wrote it.
 */
export function makeRoom(action: Action, last: Run | undefined, files: FileTable): void {
  for (const path of action.outputs) {
    const written = writtenAt(path, last);
    if (action.rule.kind !== "generate" || (written && files.holds(written))) {
      rmSync(path, { force: true, recursive: isInStateFolder(path) });
    }
    mkdirSync(dirname(path), { recursive: true });
  }
  for (const path of action.obsoletes ?? []) if (isInStateFolder(path)) rmSync(path, { force: true });
}

/** Those of the files that an action may write that it has written, since `start` or in an earlier run. */
export function unnamedOutputs(
  { mayWrite = [], inputs, outputs }: Action,
  last: Run | undefined,
  start: number,
): string[] {
  const earlier = new Set(mayWrite.length > 0 ? last?.outputs.map(([path]) => path) : []);
  const filesAt = (place: string): string[] =>
    sight(place).kind === "folder"
      ? readdirSync(place, { recursive: true, encoding: "utf8" }).map((name) => within(place, name))
      : [place];
  return [...new Set(mayWrite.flatMap(filesAt))].filter((path) => {
    const { kind, stamp } = sight(path);
    return (
      stamp &&
      kind === "file" &&
      !inputs.includes(path) &&
      !outputs.includes(path) &&
      (earlier.has(path) || settlesAt(stamp) > start)
    );
  });
}

/** Removes what earlier plans left in `folders`, such as the object of a source that has left its build. */
export function removeLeftovers(folders: readonly string[], actions: readonly Action[], journal: Journal): void {
  const wanted = new Set(actions.flatMap((action) => action.outputs));
  for (const [output, run] of journal.runs) {
    if (wanted.has(output) || !folders.some((folder) => below(folder, output) !== undefined)) continue;
    for (const [path] of run.outputs) if (isInStateFolder(path) && !wanted.has(path)) rmSync(path, { force: true });
    journal.record(output, undefined);
  }
}

export interface Recorded {
  readonly unchanged: string[];
  /** Changed since smake wrote them, so no longer smake's to remove. */
  readonly edited: string[];
}

/** The outputs outside the state folder that are still there. */
export function recordedElsewhere(journal: Journal, files: FileTable): Recorded {
  const unchanged = new Set<string>();
  const edited = new Set<string>();
  for (const run of journal.runs.values()) {
    for (const fact of run.outputs) {
      if (isInStateFolder(fact[0]) || run.borrowed?.includes(fact[0]) || files.presence(fact[0]) === ABSENT) continue;
      (files.holds(fact) ? unchanged : edited).add(fact[0]);
    }
  }
  return { unchanged: [...unchanged], edited: [...edited].filter((path) => !unchanged.has(path)) };
}

/** Removes a folder if nothing is in it. */
export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}
