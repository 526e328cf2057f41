// What has changed since the last complete build. Its receipt still vouches for every other file, and so for every run
// and premise that rests only on those.
import { folderOf } from "../../base/paths.ts";
import { type FileStatus, lookAt, type Stamp, sameStamp, stampAt } from "../../base/stamp.ts";
import type { FileTable, Witness } from "../../world/files.ts";
import type { Journal } from "./journal.ts";
import { type Differences, journalPath, type Receipt } from "./receipt.ts";

export class Drift implements Witness {
  readonly receipt: Receipt;
  readonly changed: ReadonlySet<string>;
  /** The position of each path in the receipt. */
  readonly positions = new Map<string, number>();
  /** The absent paths that a folder's stamp stands for, by that folder. */
  readonly absences: ReadonlyMap<string, readonly string[]>;
  private readonly paths: readonly string[];
  private readonly expected = new Set<string>();

  constructor(private readonly differences: Differences) {
    const { receipt, changed } = differences;
    this.receipt = receipt;
    this.changed = new Set(changed);
    this.absences = new Map(JSON.parse(receipt.absences));
    this.paths = receipt.paths.split("\0");
    for (let i = 0; i < this.paths.length - 1; i++) this.positions.set(this.paths[i] as string, i);
  }

  /** The one that the table goes by. There is none once a command may have written anything. */
  static of({ witness }: FileTable): Drift | undefined {
    return witness instanceof Drift ? witness : undefined;
  }

  /** The paths whose premises may no longer hold. A listing tells of each link whether it leads anywhere. */
  get subjects(): Set<string> {
    return new Set([...this.changed, ...this.differences.reshaped.map(folderOf)]);
  }

  statusOf(path: string): FileStatus | undefined {
    const stamp = this.changed.has(path) || this.expected.has(path) ? undefined : this.stampOf(path);
    if (stamp === undefined || stamp[0] < 0) return undefined;
    return { kind: this.absences.has(path) ? "folder" : "file", stamp };
  }

  /** Stops vouching for files that are about to be written. Returns all their names, as through a link or "..". */
  expect(outputs: readonly string[]): string[] {
    const { stamps } = this.receipt;
    const inodes = new Set(outputs.map((path) => this.stampOf(path)?.[3] || undefined));
    const names = [...outputs];
    for (let i = 3; i < stamps.length; i += 4) if (inodes.has(stamps[i])) names.push(this.paths[i >> 2] as string);
    for (const name of names) this.expected.add(name);
    return names;
  }

  /** As the receipt has it. */
  stampOf(path: string): Stamp | undefined {
    const position = this.positions.get(path);
    return position === undefined ? undefined : stampAt(this.receipt.stamps, position);
  }

  /** Whether the receipt's numbers are those of this journal, and no other smake has built since the files were compared. */
  fits({ edition }: Journal): boolean {
    return edition === this.receipt.edition && sameStamp(lookAt(journalPath()).stamp, this.differences.journal);
  }
}
