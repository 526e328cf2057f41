// Making room for outputs and removing them, without ever destroying a file that is the user's.

import { existsSync, mkdirSync, readdirSync, renameSync, rmdirSync, rmSync } from "node:fs";
import { dirname } from "node:path";
import type { Action } from "../action/action.ts";
import { attempt } from "../base/attempt.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { warning } from "../base/diagnostic.ts";
import { digestOfFile } from "../base/digest.ts";
import { folderOf, within } from "../base/paths.ts";
import { readHead } from "../base/read.ts";
import { lookAt, settlesAt } from "../base/stamp.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import { leftBehindBy } from "../toolchain/compile/compilation.ts";
import type { FileTable } from "../world/files.ts";
import { isInStateFolder } from "../world/state-folder.ts";
import type { Owner } from "./ownership.ts";
import { ownerOfOutput } from "./ownership.ts";
import type { Journal } from "./store/journal.ts";
import type { Run } from "./track/run.ts";

/** How ELF files, archives, Mach-O files and LLVM bitcode begin, and an object whose writing was cut short. */
const BINARY_MAGIC = ["7f454c46", "213c6172", "cffaedfe", "cafebabe", "4243c0de", "00000000"];

/** An output that is in the way and that no compiler made: a script or a document with the result's name. */
export function foreignOutput(
  { rule, outputs: [path] }: Action,
  last: Run | undefined,
  files: FileTable,
): string | undefined {
  const isNamedLikeCode = rule.kind === "compile" && (isHeader(path) || /^c/.test(languageOf(path) ?? ""));
  if (!(rule.kind === "copy" || rule.makesObject || isNamedLikeCode)) return undefined;
  const isUsers = ownerOfOutput(path, last, files) === "user";
  return isUsers && (files.kind(path) === "folder" || !isBinary(path)) ? path : undefined;
}

/** The files that a generator is about to write and that hold the user's work: they were there first, or were edited. */
export function borrowedOutputs(
  { rule, outputs, mayWrite = [] }: Action,
  last: Run | undefined,
  files: FileTable,
): string[] {
  const isUsers = (path: string): boolean =>
    files.kind(path) === "file" && ownerOfOutput(path, last, files) !== "smake";
  return rule.kind === "generate" ? [...outputs, ...mayWrite].filter(isUsers) : [];
}

/**
 * Moves aside the outputs that are text which smake did not write. The function that this returns is for when the action
 * has run: it drops each that has come out the same, and tells of the others.
 */
export function setAside({ rule, outputs }: Action, last: Run | undefined, files: FileTable): () => Diagnostic[] {
  const isUsersText = (path: string): boolean =>
    /edited|user/.test(ownerOfOutput(path, last, files)) &&
    !!files.stamp(path)?.[0] &&
    files.kind(path) === "file" &&
    !readHead(path, 512).includes(0) &&
    !isBinary(path);
  const moved = (rule.kind === "generate" ? [] : outputs.filter(isUsersText)).map((path) => {
    let saved = `${path}.saved`;
    for (let n = 2; existsSync(saved); n++) saved = `${path}.saved-${n}`;
    renameSync(path, saved);
    files.expire(path);
    return { path, saved };
  });
  return () =>
    moved.flatMap(({ path, saved }) => {
      if (!existsSync(path)) renameSync(saved, path);
      else if (digestOfFile(path) === digestOfFile(saved)) rmSync(saved);
      else return warning(`${path} was not as smake wrote it, so it has been kept as ${saved}`);
      files.expire(path);
      return [];
    });
}

function isBinary(path: string): boolean {
  return BINARY_MAGIC.includes(readHead(path, 4).toString("hex").padEnd(8, "0"));
}

/**
 * Removes old outputs, so that a running program is not written into, an archive keeps no old member, and a command
 * that writes nothing is found out. A generator's output may be the user's own file, and goes only if smake wrote it.
 */
export function makeRoom(action: Action, last: Run | undefined, files: FileTable): void {
  for (const path of action.outputs) {
    if (action.rule.kind !== "generate" || ownerOfOutput(path, last, files) === "smake") {
      rmSync(path, { force: true, recursive: ownerOfOutput(path, last, files) === "smake" });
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
    lookAt(place).kind === "folder"
      ? readdirSync(place, { recursive: true, encoding: "utf8" }).map((name) => within(place, name))
      : [place];
  return [...new Set(mayWrite.flatMap(filesAt))].filter((path) => {
    const { kind, stamp } = lookAt(path);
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
export function removeLeftovers(
  folders: readonly string[],
  actions: readonly Action[],
  journal: Journal,
  files: FileTable,
): void {
  const [wanted, tops] = [new Set<string>(), new Set(folders)];
  for (const action of actions) for (const path of action.outputs) wanted.add(path);
  const isInTop = (path: string): boolean => path !== "" && path !== "/" && (tops.has(path) || isInTop(folderOf(path)));
  for (const output of journal.past.numbers.keys()) {
    const run = wanted.has(output) || !isInTop(folderOf(output)) ? undefined : journal.runOf(output);
    if (run === undefined) continue;
    for (const [path] of run.outputs) {
      if (!isInStateFolder(path) || wanted.has(path) || /edited|user/.test(ownerOfOutput(path, run, files))) continue;
      for (const each of [path, ...leftBehindBy(path)]) rmSync(each, { force: true });
    }
    journal.record(output, undefined);
  }
}

/** The recorded outputs that are now this owner's. Of two runs that wrote a file, either may claim it. */
export function outputsOwnedBy(owner: Owner, journal: Journal, files: FileTable): string[] {
  const owners = new Map<string, Owner>();
  for (const output of journal.past.numbers.keys()) {
    const run = journal.runOf(output) as Run;
    for (const [path] of run.outputs) {
      if (owners.get(path) !== "smake") owners.set(path, ownerOfOutput(path, run, files));
    }
  }
  return [...owners.keys()].filter((path) => owners.get(path) === owner);
}

/** Removes a folder if nothing is in it. */
export function removeIfEmpty(folder: string): boolean {
  attempt(() => rmdirSync(folder));
  return !existsSync(folder);
}
