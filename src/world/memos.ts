// The file of memos: values that are slow to work out, each with the premises that it follows from.

import { digestOf } from "../base/digest.ts";
import { readVersioned, seal } from "../base/sealed.ts";
import { statePath } from "../base/state-folder.ts";
import { writeFile } from "../base/write.ts";
import type { Premise } from "./premise.ts";

const FILE = "memos";
const MOST_KEPT = 512;

export interface Memo {
  readonly premises: readonly Premise[];
  readonly value: unknown;
}

/** Keeps memos for all of a user's projects. */
export interface SharedStore {
  read<T>(key: string): { readonly notes: T } | undefined;
  write(key: string, notes: unknown): void;
}

export class Memos {
  shared: SharedStore | undefined;
  private kept: Map<string, Memo> | undefined;
  private readonly unshared = new Map<string, Memo>();
  private readonly unsaved = new Map<string, Memo>();

  /** The project's own memo on a topic, and then the user's. */
  *candidates(key: string): Generator<Memo> {
    this.kept ??= new Map(readVersioned<[string, Memo][]>(statePath(FILE), SMAKE_BUILD_ID));
    const own = this.kept.get(key);
    if (own) yield own;
    const shared = this.shared?.read<Memo>(digestOf(SMAKE_BUILD_ID + key));
    if (shared) yield shared.notes;
  }

  set(key: string, memo: Memo, isNew: boolean): void {
    if (this.kept?.get(key) === memo) return;
    this.kept?.delete(key);
    this.kept?.set(key, memo);
    this.unsaved.set(key, memo);
    if (isNew) this.unshared.set(key, memo);
  }

  /** Hands the new ones to the user's other projects. */
  share(): void {
    for (const [key, memo] of this.unshared)
      if (isOfAnyProject(memo)) this.shared?.write(digestOf(SMAKE_BUILD_ID + key), memo);
    this.unshared.clear();
  }

  save(): void {
    if (this.unsaved.size > 0)
      writeFile(statePath(FILE), seal([SMAKE_BUILD_ID, [...(this.kept ?? [])].slice(-MOST_KEPT)]));
    this.unsaved.clear();
  }
}

/** A script of the project's own may look at anything in it. */
function isOfAnyProject({ premises }: Memo): boolean {
  return !premises.some(
    ([question, subject]) => (question === "runnable" || question === "content") && subject[0] !== "/",
  );
}
