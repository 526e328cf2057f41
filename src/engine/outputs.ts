// Makes room for an action's outputs, and tells afterwards what it has written. The journal is the evidence of which
// files are smake's, so this is where the engine gives base/write.ts its grounds.

import { mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { Action } from "../action/action.ts";
import { JobFailure } from "../action/events.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { isCompiled, isText, type Owner, ownerOf } from "../base/ownership.ts";
import { below, within } from "../base/paths.ts";
import { pathsBelow } from "../base/read.ts";
import { lookAt, statOf, trustedFrom } from "../base/stamp.ts";
import { isInStateFolder, statePath } from "../base/state-folder.ts";
import { backUp, refusalToReplace, remove, replaceFile } from "../base/write.ts";
import { ABSENT, type Fact, type FileTable } from "../world/files.ts";
import type { CacheStore } from "./store/cache-store.ts";
import type { Journal } from "./store/journal.ts";
import type { Run } from "./track/run.ts";

/** What can show that a file is smake's. */
export interface Evidence {
  readonly files: FileTable;
  readonly journal: Journal;
  readonly store: CacheStore | undefined;
}

/** Those whose tools are running. */
const writing = new Set<Outputs>();

/** The outputs of one run of an action. */
export class Outputs {
  /** Those that were the user's files before a generator ran: they were there first, or were edited. */
  borrowed: readonly string[] = [];
  private readonly files: FileTable;
  private vacant: readonly string[] = [];
  private mayWrite: readonly string[] = [];
  private readonly backUps: (() => Diagnostic[])[] = [];

  constructor(
    private readonly action: Action,
    private readonly last: Run | undefined,
    private readonly place: Evidence,
  ) {
    this.files = place.files;
  }

  /** Fails if the result's name is taken by something that no compiler made, such as a script or a folder. */
  refuseUserFile(): void {
    const [path] = this.action.outputs;
    // A build that was interrupted leaves results that the journal has not heard of.
    const isLikelyResult = this.files.kind(path) === "file" && (below(statePath("builds"), path) || isCompiled(path));
    if (this.ownerOf(path) !== "user" || isLikelyResult) return;
    throw new JobFailure({ problem: `${refusalToReplace(path)}: move it, or rename the result` });
  }

  /** Moves the user's texts out of the way. `restore` decides what becomes of them. */
  backUp(paths: readonly string[] = this.action.outputs): void {
    for (const path of paths) {
      if (!["edited", "user"].includes(this.ownerOf(path)) || !isText(path)) continue;
      this.backUps.push(backUp(path));
      this.files.expire(path);
    }
  }

  /**
   * Removes the old ones, so that a running program is not written into, an archive keeps no old member, and a command
   * that writes nothing is found out. `mayWrite` are further files that the command may write, such as a link map.
   */
  clear(mayWrite: readonly string[] = []): void {
    // Several links may write one map, and what another has written so far is not the user's.
    const busy = [...writing].flatMap((other) => other.mayWrite);
    const isStream = (path: string): boolean => /^\/(dev\/(std|fd\/)|proc\/)/.test(path);
    this.backUp([...this.action.outputs, ...mayWrite.filter((path) => !busy.includes(path) && !isStream(path))]);
    writing.add(this);
    this.makeRoom(true, mayWrite);
  }

  /** The same for a generator, which may edit a file of the user's. Only what smake has written is removed. */
  clearOwn(mayWrite: readonly string[] = []): void {
    const isUsers = (path: string): boolean => this.files.kind(path) === "file" && this.ownerOf(path) !== "smake";
    this.borrowed = [...this.action.outputs, ...mayWrite].filter(isUsers);
    this.makeRoom(false, mayWrite);
    this.vacant = this.action.outputs.filter((path) => !statOf(path));
  }

  /** Puts a file that `fill` makes in place of an output. */
  replace(path: string, fill: (temporary: string) => void): void {
    if (this.files.kind(path) === "folder") remove(path);
    replaceFile(path, fill, { written: writtenAt(path, this.last, this.place), isResult: true });
  }

  /** Fails unless the command has written these. */
  require(paths: readonly string[], output: string): void {
    const unwritten = paths.find((path) => this.files.wrote(path) === ABSENT);
    if (unwritten) throw new JobFailure({ output, problem: `the command succeeded but did not write ${unwritten}` });
  }

  /**
   * What the command has written that the journal would not know of otherwise: the files under `mayWrite`, since `start`
   * or in an earlier run, and a generator's new outputs, which must not pass for the user's if it fails halfway.
   */
  created(start: number): string[] {
    const earlier = new Set(this.mayWrite.length > 0 ? this.last?.outputs.map(([path]) => path) : []);
    const filesAt = (place: string): string[] =>
      lookAt(place).kind === "folder" ? pathsBelow(place).map((name) => within(place, name)) : [place];
    const isNamed = (path: string): boolean => this.action.inputs.includes(path) || this.action.outputs.includes(path);
    const unnamed = [...new Set(this.mayWrite.flatMap(filesAt))].filter((path) => {
      const { kind, stamp } = lookAt(path);
      return stamp && kind === "file" && !isNamed(path) && (earlier.has(path) || trustedFrom(stamp) > start);
    });
    return [...unnamed, ...this.vacant.filter((path) => lookAt(path).kind === "file")];
  }

  /** Ends the run, however it went. Returns a warning for each backup that has to stay. */
  restore(): Diagnostic[] {
    writing.delete(this);
    if (this.backUps.length > 0) for (const path of [...this.action.outputs, ...this.mayWrite]) this.files.expire(path);
    return this.backUps.flatMap((finish) => finish());
  }

  ownerOf(path: string): Owner {
    return ownerOf(path, writtenAt(path, this.last, this.place), (each) => this.files.digest(each));
  }

  private makeRoom(isResult: boolean, mayWrite: readonly string[]): void {
    this.mayWrite = mayWrite;
    for (const path of this.action.outputs) {
      // A generator may write through a link of the user's that leads nowhere yet.
      if (isResult || statOf(path)) remove(path, { written: writtenAt(path, this.last, this.place), isResult });
      mkdirSync(dirname(path), { recursive: true });
    }
  }
}

/** The digest of what a run put at `path`. A file that a generator merely changed is still the user's. */
export function writtenBy(run: Run | undefined, path: string): string | undefined {
  return run?.borrowed?.includes(path) ? undefined : run?.outputs.find(([output]) => output === path)?.[1];
}

/**
 * The same, or the digest of a file in the project that smake has written on another occasion. The journal knows what other
 * actions wrote. The cache knows it for other build folders, and for other projects that have this one as a dependency.
 */
export function writtenAt(
  path: string,
  last: Run | undefined,
  { files, journal, store }: Evidence,
): string | undefined {
  const recorded = writtenBy(last, path);
  if (isInStateFolder(path) || files.kind(path) !== "file" || recorded === files.digest(path)) return recorded;
  const isSmakes =
    runsWriting(path, journal).some((run) => writtenBy(run, path) === files.digest(path)) ||
    store?.read<string>(keyOf(path))?.notes === files.stamp(path)?.join();
  return isSmakes ? files.digest(path) : recorded;
}

/** Compiles are passed over, since there may be thousands and none writes what a generator does. */
export function runsWriting(path: string, journal: Journal): Run[] {
  const runs = [...journal.past.numbers.keys()].flatMap((name) =>
    name.endsWith(".o") ? [] : (journal.runOf(name) ?? []),
  );
  return runs.filter(({ outputs }) => outputs.some(([output]) => output === path));
}

/** Tells the cache of the files that a run has written into the project. */
export function noteWritten(run: Run, { files, store }: Evidence): void {
  for (const [path, digest] of run.outputs) {
    if (!isInStateFolder(path) && writtenBy(run, path) === digest && files.digest(path) === digest)
      store?.write(keyOf(path), files.stamp(path)?.join());
  }
}

function keyOf(path: string): string {
  return digestOf(`written ${resolve(path)}`);
}

/** The recorded outputs that are now this owner's, with their digests. Of two runs that wrote a file, either may claim it. */
export function outputsOwnedBy(owner: Owner, journal: Journal, files: FileTable): Fact[] {
  const found = new Map<string, { readonly owner: Owner; readonly fact: Fact }>();
  for (const output of journal.past.numbers.keys()) {
    const run = journal.runOf(output) as Run;
    for (const fact of run.outputs) {
      const [path] = fact;
      if (found.get(path)?.owner === "smake") continue;
      found.set(path, { owner: ownerOf(path, writtenBy(run, path), (each) => files.digest(each)), fact });
    }
  }
  return [...found.values()].filter((each) => each.owner === owner).map(({ fact }) => fact);
}
