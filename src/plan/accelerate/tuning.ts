// What smake has decided about batches and precompiled headers. Deciding afresh on every run would let a small edit
// reshuffle them and rebuild everything.

import type { Action } from "../../action/action.ts";
import { cached } from "../../base/collections.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { statePath } from "../../base/state-folder.ts";
import { writeFile } from "../../base/write.ts";

const FILE = "tuning";
const VERSION = 1;
/** A batch that fails this often in one build is given up. */
const MOST_TRIES = 4;

/** For one group of sources that are compiled alike. */
export interface GroupTuning {
  /** The `unity` setting that the batches were made for. */
  size?: number;
  /** Each member with its digest when it joined. While it has another, it is compiled apart. */
  batches?: (readonly [source: string, digest: string])[][];
  /** The members that were apart for that reason last time, the latest last. */
  edited?: string[];
  /** Sources that cannot share a batch. */
  clashing?: string[];
  headers?: string[];
}

export interface Batch {
  readonly group: string;
  readonly file: string;
  readonly members: readonly string[];
  /** The member that each line of the file belongs to. */
  readonly lines: readonly string[];
  /** Its members may not all be wanted, so it can be to blame for a failed link. */
  readonly isArchived: boolean;
}

export class Tuning {
  private groups: Map<string, GroupTuning> | undefined;
  private saved = "";
  private isRevised = false;
  /** A tool was cut short in this build. Its batch is taken apart, which saves memory, but only until the build ends. */
  private isUnsure = false;
  /** By object. */
  private readonly batches = new Map<string, Batch>();
  /** Sources whose batch failed in this build. Only a build that then succeeds shows that they had no true error. */
  private readonly suspects = new Map<string, Set<string>>();
  private readonly tries = new Map<string, number>();

  /** Whether any plan has rested on it. */
  get isInUse(): boolean {
    return this.groups !== undefined;
  }

  of(group: string): GroupTuning {
    if (this.groups === undefined) {
      this.groups = new Map(readVersioned<[string, GroupTuning][]>(statePath(FILE), VERSION));
      this.saved = this.text();
    }
    return cached(this.groups, group, () => ({}));
  }

  clashes(group: string, source: string): boolean {
    return !!(this.suspects.get(group)?.has(source) || this.of(group).clashing?.includes(source));
  }

  planned(object: string, batch: Batch): void {
    this.batches.set(object, batch);
  }

  isArchivedBatch(object: string): boolean {
    return this.batches.get(object)?.isArchived ?? false;
  }

  /** For batches that turn out to be unsafe while the plan is being made. */
  takeApart(objects: readonly string[]): void {
    for (const batch of objects.flatMap((object) => this.batches.get(object) ?? [])) {
      this.isRevised = this.suspect(batch, batch.members) || this.isRevised;
    }
  }

  /** Whether the plan that was just made has to be made again. */
  takeRevision(): boolean {
    const { isRevised } = this;
    this.isRevised = false;
    return isRevised;
  }

  /** Whether batching may be to blame for a failure. If so, the next plan takes the likely culprits apart. */
  excuses({ kind, outputs }: Action, output: string, hasVerdict: boolean): boolean {
    this.isUnsure ||= !hasVerdict;
    const batch = this.batches.get(outputs[0]);
    if (batch) {
      const tries = (this.tries.get(batch.file) ?? 0) + 1;
      const culprits = tries < MOST_TRIES ? culpritsIn(output, batch) : [];
      this.tries.set(batch.file, tries);
      return this.suspect(batch, culprits.length > 0 ? culprits : batch.members);
    }
    // From an archive the linker takes a whole batch where it would have taken one source.
    const named = [...this.batches].filter(
      ([object, { isArchived }]) => isArchived && output.includes(object.slice(object.lastIndexOf("/") + 1)),
    );
    return kind === "link" && named.filter(([, each]) => this.suspect(each, each.members)).length > 0;
  }

  /** Ends a build. */
  conclude(succeeded: boolean): void {
    for (const [group, sources] of succeeded && !this.isUnsure ? this.suspects : []) {
      this.of(group).clashing = [...(this.of(group).clashing ?? []), ...sources];
    }
    this.suspects.clear();
    this.tries.clear();
    this.isUnsure = false;
    if (this.groups === undefined || this.text() === this.saved) return;
    this.saved = this.text();
    writeFile(statePath(FILE), this.saved);
  }

  /** False if they were all suspected already, so that trying again would change nothing. */
  private suspect({ group }: Batch, sources: readonly string[]): boolean {
    const suspects = cached(this.suspects, group, () => new Set<string>());
    const before = suspects.size;
    for (const source of sources) if (!this.clashes(group, source)) suspects.add(source);

    return suspects.size > before;
  }

  private text(): string {
    return seal([VERSION, [...(this.groups ?? [])]]);
  }
}

/** The members that were being read when errors came: named by the error itself, or by "included from" above it. */
function culpritsIn(output: string, { file, members, lines }: Batch): string[] {
  const culprits = new Set<string>();
  const mention = `${file.slice(file.lastIndexOf("/") + 1)}:`;
  let reading: string | undefined;
  for (const line of output.split("\n")) {
    if (line.includes(mention)) {
      reading = lines[Number.parseInt(line.slice(line.indexOf(mention) + mention.length), 10) - 1];
    }
    const culprit = line.includes("error: ")
      ? (members.find((member) => line.includes(`${member}:`)) ?? reading)
      : undefined;
    if (culprit !== undefined) culprits.add(culprit);
  }
  return [...culprits];
}
