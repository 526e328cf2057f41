// The edits that have been made to one source's headers since it was compiled, judged by their texts. The earlier texts come
// from the cache. No tool is started here.

import { readFileSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { cached } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { type Anatomy, anatomyOf, type Line } from "../../source/anatomy.ts";
import { editBetween, mayUse } from "../../source/edits.ts";
import { isOwnHeader } from "../../source/includes.ts";
import type { Fact, FileTable } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";

/** Chooses the lines of an edited header that are to be compared. */
export type LineFilter = (line: Line, path: string, isEarlier: boolean) => boolean;

/** For edits that change no token. */
export interface Verdict {
  /** Some code is now on another line. */
  readonly movesLines: boolean;
}

/** By digest, for the length of one build. */
const anatomies = new WeakMap<CompileCache, Map<string, Anatomy | undefined>>();

export class HeaderEdits {
  /** `edited` has each header with its earlier digest. `flagMacros` are the definitions of the command line. */
  constructor(
    readonly edited: readonly Fact[],
    private readonly read: readonly string[],
    private readonly flagMacros: string,
    private readonly files: FileTable,
    private readonly cache: CompileCache,
  ) {}

  /**
   * Undefined unless the edits have changed only comments, and macros that the source does not use. With a filter, only the
   * lines that it chooses count, and no condition does: the caller has to compare the tokens to which those lead.
   */
  judge(filter?: LineFilter): Verdict | undefined {
    const [macros, moved, earlier] = [[] as string[], [] as Anatomy[], [] as Anatomy[]];
    for (const [path, digest] of this.edited) {
      const [old, now] = [this.anatomy(digest, () => this.cache.earlierText(digest)), this.current(path)];
      if (!old?.isTakenApart || !now?.isTakenApart) return undefined;
      const chosen = ({ lines }: Anatomy, isEarlier: boolean): readonly Line[] =>
        filter ? lines.filter((line) => line.kind !== "condition" && filter(line, path, isEarlier)) : lines;
      const edit = editBetween(chosen(old, true), chosen(now, false));
      if (!edit) return undefined;
      for (const name of edit.macros) macros.push(name);
      earlier.push(old);
      if (edit.movesLines) moved.push(now);
    }

    const metIn = (some: readonly Anatomy[]): ReadonlySet<string>[] =>
      some.flatMap((each) => (filter ? [each.words] : [each.words, each.tested]));
    const mayShowLine = !filter && moved.length > 0;
    // The system's headers are long, so the project's own come first. Where the caller compares tokens, those are enough.
    const rounds = [this.read.filter(isOwnHeader), ...(filter ? [] : [this.read])];
    for (const paths of macros.length > 0 || mayShowLine ? rounds : []) {
      const all = [anatomyOf(this.flagMacros), ...earlier, ...paths.map((path) => this.current(path))];
      if (!all.every((each) => each !== undefined)) return undefined;
      const mayHaveMoved = [...moved, ...all.filter(({ hasDefinitions }) => !hasDefinitions)];
      if (mayUse(macros, metIn(all), all) || (mayShowLine && mayUse(["__LINE__"], metIn(mayHaveMoved), all)))
        return undefined;
    }
    return { movesLines: moved.length > 0 };
  }

  private current(path: string): Anatomy | undefined {
    if (this.files.stamp(path)?.[0] === 0) return anatomyOf("");
    return this.anatomy(this.files.digest(path), () => attempt(() => readFileSync(path)));
  }

  private anatomy(digest: string, load: () => Buffer | undefined): Anatomy | undefined {
    const known = cached(anatomies, this.cache, () => new Map<string, Anatomy | undefined>());
    return cached(known, digest, () => {
      const bytes = load();
      return bytes && digestOf(bytes) === digest ? anatomyOf(bytes.toString("latin1")) : undefined;
    });
  }
}
