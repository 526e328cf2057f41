// Makes the receipt for a build that has just been verified.

import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { memoized } from "../../base/collections.ts";
import { folderOf } from "../../base/paths.ts";
import { type FileKind, lookAt, type Stamp, sameStamp, stampAt, trustedFrom } from "../../base/stamp.ts";
import { remove, writeFile } from "../../base/write.ts";
import { type FileState, type FileTable, WITNESSED } from "../../world/files.ts";
import { ASKED_AFRESH } from "../../world/premise.ts";
import type { World } from "../../world/world.ts";
import type { Drift } from "./drift.ts";
import { encodeReceipt, KIND_ONLY, type Receipt, receiptPath } from "./receipt.ts";

/** From this many absent files on, one look at their folder is worth being upset by any new file in it. */
const ABSENCES_PER_FOLDER = 8;

/** What a build has verified, beyond the files in the table. */
export interface Verified extends Pick<Receipt, "edition" | "runs"> {
  /** If only a part was judged: the drift that chose it, and the paths on which nothing else rests. */
  readonly part?: { readonly drift: Drift; readonly paths: ReadonlySet<string> };
}

/** Writes nothing if a file is too fresh for its stamp to vouch for it. The next run then checks by content. */
export function writeReceipt(
  head: Pick<Receipt, "request" | "summary" | "plan">,
  { edition, runs, part }: Verified,
  world: World,
): void {
  const draft = new Draft(part?.drift);
  if (part && !draft.carryOver(part.drift, part.paths, world.files)) return;
  const absent = new Map<string, string[]>();
  let isSound = true;
  world.files.forEachCurrent((state, path) => {
    if (part && state.since === WITNESSED) return;
    isSound &&= !(state.exact && state.racy) && (!part || part.paths.has(path) || draft.agrees(path, state));
    if (state.kind !== "absent" || draft.has(path)) draft.put(path, state.kind, stampFor(state));
    else if (!draft.covers(path) && !absent.get(folderOf(path))?.push(path)) absent.set(folderOf(path), [path]);
  });
  if (!isSound) return;
  for (const [folder, paths] of absent) draft.putAbsent(folder, paths);
  const premises = world.all().filter(([question]) => question in ASKED_AFRESH || question === "command");
  // ext4 writes a file out at once if it replaces another, and a missing receipt does no harm.
  remove(receiptPath(head.request));
  writeFile(receiptPath(head.request), encodeReceipt({ ...head, edition, runs, premises, ...draft.finish() }));
}

/** The files of a receipt, starting from those of the last one if there is a drift. */
class Draft {
  private readonly old: ReadonlyMap<string, number>;
  private readonly oldPaths: string;
  private readonly oldStamps: Float64Array;
  private readonly added = new Map<string, Stamp>();
  private readonly absences: Map<string, readonly string[]>;
  private readonly coveredBy = memoized((folder: string) => new Set(this.absences.get(folder)));

  constructor(drift: Drift | undefined) {
    this.old = drift?.positions ?? new Map();
    this.oldPaths = drift?.receipt.paths ?? "";
    this.oldStamps = drift?.receipt.stamps.slice() ?? new Float64Array();
    this.absences = new Map(drift?.absences);
  }

  /**
   * Has the table know of all that has changed, as closely as the last build did. False if that was not all. It must not
   * look again at what the build has verified, or a file saved since would pass for verified too.
   */
  carryOver(drift: Drift, judged: ReadonlySet<string>, files: FileTable): boolean {
    for (const path of judged) {
      const [size = -1] = drift.stampOf(path) ?? [];
      if (size >= 0) files.stamp(path);
      else if (drift.changed.has(path)) files.state(path);
      const covered = drift.absences.get(path);
      if (covered === undefined) continue;
      if (files.kind(path) !== "folder") return false;
      this.absences.set(path, []);
      if (covered.some((each) => files.state(each).kind !== "absent" && !judged.has(each))) return false;
    }
    return true;
  }

  has(path: string): boolean {
    return this.get(path) !== undefined;
  }

  covers(path: string): boolean {
    const folder = folderOf(path);
    return !!this.absences.get(folder)?.length && this.coveredBy(folder).has(path);
  }

  /** Whether a file is as the last build saw it, if that did. */
  agrees(path: string, { kind, stamp }: FileState): boolean {
    const old = this.get(path);
    if (old === undefined) return kind === "absent" || !this.covers(path);
    return old[0] < 0 ? old[0] === KIND_ONLY[kind] : sameStamp(old, stamp);
  }

  /** A stamp does not give way to a mere kind, unless the file has gone. */
  put(path: string, kind: FileKind, stamp: Stamp): void {
    const position = this.old.get(path);
    // No file can have such a name.
    if (path.includes("\0")) return;
    if (position === undefined) this.added.set(path, stamp);
    else if (stamp[0] >= 0 || kind === "absent" || (this.oldStamps[4 * position] as number) < 0)
      this.oldStamps.set(stamp, 4 * position);
    if (kind === "folder" && stamp[0] >= 0 && !this.absences.has(path)) this.absences.set(path, []);
  }

  putAbsent(folder: string, paths: readonly string[]): void {
    const stamp = paths.length >= ABSENCES_PER_FOLDER ? stampProvingAbsence(folder, paths) : undefined;
    const old = this.get(folder);
    if (stamp && (old === undefined || old[0] === KIND_ONLY.folder || sameStamp(old, stamp))) {
      this.put(folder, "folder", stamp);
      this.absences.set(folder, [...(this.absences.get(folder) ?? []), ...paths]);
    } else for (const path of paths) this.put(path, "absent", [KIND_ONLY.absent, 0, 0, 0]);
  }

  finish(): Pick<Receipt, "paths" | "stamps" | "absences"> {
    const stamps = new Float64Array(this.oldStamps.length + 4 * this.added.size);
    stamps.set(this.oldStamps);
    let [paths, end] = [this.oldPaths, this.oldStamps.length];
    this.added.forEach((stamp, path) => {
      paths += `${path}\0`;
      stamps.set(stamp, end);
      end += 4;
    });
    return { paths, stamps, absences: JSON.stringify([...this.absences]) };
  }

  private get(path: string): Stamp | undefined {
    const position = this.old.get(path);
    return position === undefined ? this.added.get(path) : stampAt(this.oldStamps, position);
  }
}

function stampFor({ exact, stamp, kind }: FileState): Stamp {
  return exact && stamp ? stamp : [KIND_ONLY[kind], 0, 0, 0];
}

/** A dangling link is absent too, but can come alive without its folder changing. So the names must not be listed. */
function stampProvingAbsence(folder: string, absent: readonly string[]): Stamp | undefined {
  const { kind, stamp } = lookAt(folder);
  if (kind !== "folder" || stamp === undefined || trustedFrom(stamp) > Date.now()) return undefined;
  const names = attempt(() => new Set(readdirSync(folder || ".").map((name) => name.toLowerCase())));
  return names && !absent.some((path) => names.has(basename(path).toLowerCase())) ? stamp : undefined;
}
