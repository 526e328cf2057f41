// smake's one view of the file system. Every decision looks through it, so it also knows all that a build rested on.
import { attempt } from "../base/attempt.ts";
import { digestOfFile } from "../base/digest.ts";
import { folderOf } from "../base/paths.ts";
import {
  type FileKind,
  type FileStatus,
  isCoarse,
  lookAt,
  type Stamp,
  sameStamp,
  statOf,
  trustedFrom,
} from "../base/stamp.ts";

/** Stand in for a digest where there is no file, or where only its being there matters. */
export const ABSENT = "-";
export const PRESENT = "+";
export const EXECUTABLE = "x";
/** The file is as the witness has it. */
export const WITNESSED = -1;
const UNREADABLE = "?";

/** Something that was true of a path: its content's digest, `ABSENT`, `PRESENT` or `EXECUTABLE`. */
export type Fact = readonly [path: string, value: string];

export interface FileState {
  kind: FileKind;
  stamp: Stamp | undefined;
  digest: string | undefined;
  /** The stamp is so recent that a second write might not have changed it. */
  racy: boolean;
  /** Someone relied on the stamp or the content, and not only on the kind. */
  exact: boolean;
  /** The time since which the file is known to have been as it is, or `WITNESSED`. */
  since: number;
  /** The state is current while this equals the table's epoch. */
  epoch: number;
}

/** Digests from earlier runs, so that a file is read only when its stamp has changed. */
export type DigestMemory = (path: string, stamp: Stamp) => string | undefined;

/** Knows of some files how they were a moment ago, which spares the table its first look at them. */
export interface Witness {
  statusOf(path: string): FileStatus | undefined;
}

export class FileTable {
  witness: Witness | undefined;
  memory: DigestMemory = () => undefined;
  /** Told whenever a path is first looked at, and whenever one is found to differ from what `old` says. */
  listener: ((path: string, old: Readonly<FileState> | undefined) => void) | undefined;
  private readonly states = new Map<string, FileState>();
  /** For each list of facts that has held: the states on which that rests. */
  private readonly grounds = new WeakMap<readonly Fact[], readonly FileState[]>();
  private epoch = 0;

  kind(path: string): FileKind {
    const state = this.states.get(path);
    if (state?.epoch === this.epoch) return state.kind;
    return state === undefined && this.missingFolderOf(path) ? "absent" : this.state(path).kind;
  }

  stamp(path: string): Stamp | undefined {
    const state = this.state(path);
    state.exact = true;
    return state.stamp;
  }

  /** The digest of a file's content, or `ABSENT`. */
  digest(path: string): string {
    const state = this.state(path);
    if (state.kind !== "file" || state.stamp === undefined) return ABSENT;
    if (state.digest === undefined) {
      state.exact = true;
      state.digest = this.memory(path, state.stamp) ?? readDigest(path, state.stamp);
      if (state.racy) state.since = Math.max(state.since, Math.min(Date.now(), trustedFrom(state.stamp)));
    }
    return state.digest;
  }

  presence(path: string): string {
    return this.kind(path) === "file" ? PRESENT : ABSENT;
  }

  holds(fact: Fact): boolean {
    // Taking a list apart by a pattern is slow until V8 has optimised the code, and most runs end before that.
    const { 0: path, 1: value } = fact;
    if (value === EXECUTABLE) return this.stamp(path) !== undefined && ((statOf(path)?.mode ?? 0) & 0o100) !== 0;
    return value === (value === ABSENT || value === PRESENT ? this.presence(path) : this.digest(path));
  }

  /** The same for a list that many compiles share, such as a header's facts. Asking again takes little time. */
  holdsAll(facts: readonly Fact[]): boolean {
    if (this.grounds.get(facts)?.every(({ epoch }) => epoch === this.epoch)) return true;
    if (!facts.every((fact) => this.holds(fact))) return false;
    const groundOf = ({ 0: path }: Fact): FileState =>
      this.states.get(path) ?? this.missingFolderOf(path) ?? this.state(path);
    this.grounds.set(facts, facts.map(groundOf));
    return true;
  }

  /** Whether the file has stayed as it is since `time`, without another look. That will do if no tool has read it, or only jobs write it. */
  knownSince(path: string, time: number): boolean {
    return this.state(path).since <= time;
  }

  /** Looks again, and tells whether the file has certainly stayed as it is since `time`. */
  steadySince(path: string, time: number): boolean {
    return this.look(path).since <= time;
  }

  /** Looks again at every path, or only at those that have expired. */
  refreshAll(onlyExpired = false): void {
    for (const path of this.states.keys()) onlyExpired ? this.state(path) : this.look(path);
  }

  /** Takes note of a file that a job has just written, and returns its digest. */
  wrote(path: string): string {
    this.expire(path);
    const state = this.look(path);
    // Nobody else writes an output in the very tick in which its job ended.
    state.racy = state.stamp !== undefined && isCoarse(state.stamp);
    return this.digest(path);
  }

  /** Makes the next question about `path`, or about the folders above it, look at the disk again. */
  expire(path: string): void {
    for (let next = path, last = ""; next !== last; last = next, next = folderOf(next)) {
      const state = this.states.get(next);
      if (state) state.epoch = -1;
      else if (this.witness?.statusOf(next)) this.state(next).epoch = -1;
    }
  }

  /** The same for every path, or for those that `chosen` picks. */
  expireAll(chosen?: (state: Readonly<FileState>) => boolean): void {
    if (chosen) {
      for (const state of this.states.values()) if (chosen(state)) state.epoch = -1;
      return;
    }
    this.epoch++;
    this.witness = undefined;
  }

  /** Every path that was asked about, as it was last seen. */
  known(): ReadonlyMap<string, Readonly<FileState>> {
    return this.states;
  }

  /** The same, less what has expired. */
  forEachCurrent(visit: (state: Readonly<FileState>, path: string) => void): void {
    this.states.forEach((state, path) => {
      if (state.epoch === this.epoch) visit(state, path);
    });
  }

  /** Looks only if the path is new or has expired. */
  state(path: string): FileState {
    const state = this.states.get(path);
    if (state?.epoch === this.epoch) return state;
    const told = state ? undefined : this.witness?.statusOf(path);
    if (told === undefined) return this.look(path);
    const { kind, stamp } = told;
    const first = { kind, stamp, digest: undefined, racy: false, exact: false, since: WITNESSED, epoch: this.epoch };
    this.states.set(path, first);
    return first;
  }

  /** Looks again now. */
  look(path: string): FileState {
    const now = Date.now();
    const { kind, stamp } = lookAt(path);
    const racy = stamp !== undefined && trustedFrom(stamp) > now;
    const old = this.states.get(path);
    if (old && sameStamp(old.stamp, stamp) && !rewrittenUnseen(path, old)) {
      old.racy &&= racy;
      old.epoch = this.epoch;
      return old;
    }
    if (old) old.epoch = -1;
    const since = old ? now : Math.min(now, stamp ? trustedFrom(stamp) : 0);
    const state = { kind, stamp, digest: undefined, racy, exact: false, since, epoch: this.epoch };
    this.states.set(path, state);
    this.listener?.(path, old);
    return state;
  }

  /** One look at a missing folder answers for all the headers that might have been in it. */
  private missingFolderOf(path: string): FileState | undefined {
    const folder = folderOf(path);
    if (folder === "" || folder === path) return undefined;
    const state = (this.states.has(folder) ? undefined : this.missingFolderOf(folder)) ?? this.state(folder);
    return state.kind === "folder" ? undefined : state;
  }
}

function rewrittenUnseen(path: string, { racy, digest, stamp }: FileState): boolean {
  return racy && digest !== undefined && stamp !== undefined && digest !== readDigest(path, stamp);
}

function readDigest(path: string, stamp: Stamp): string {
  // Devices and pipes report no size, and reading one might never end.
  if (stamp[0] === 0) return "empty";
  return attempt(() => digestOfFile(path)) ?? UNREADABLE;
}
