// The file of memos: values that are slow to work out, each with the premises that it follows from.
import { writeAtomically } from "../base/atomic.ts";
import { readVersioned, seal } from "../base/sealed.ts";
import type { Premise } from "./premise.ts";
import { STATE_FOLDER } from "./state-folder.ts";

const PATH = `${STATE_FOLDER}/memos`;
const MOST_KEPT = 64;

export interface Memo {
  readonly premises: readonly Premise[];
  readonly value: unknown;
}

export class Memos {
  private kept: Map<string, Memo> | undefined;
  private learned = false;

  get(key: string): Memo | undefined {
    this.kept ??= new Map(readVersioned<[string, Memo][]>(PATH, SMAKE_BUILD_ID));
    return this.kept.get(key);
  }

  set(key: string, memo: Memo): void {
    this.kept?.delete(key);
    this.kept?.set(key, memo);
    this.learned = true;
  }

  save(): void {
    if (this.learned) writeAtomically(PATH, seal([SMAKE_BUILD_ID, [...(this.kept ?? [])].slice(-MOST_KEPT)]));
    this.learned = false;
  }
}
