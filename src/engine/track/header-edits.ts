// The edits that have been made to headers since a source was compiled, judged by their texts. The earlier texts come from the
// cache. One judge serves a whole build, since most of its sources ask about the same edits. No tool is started here.

import { readFileSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { cached, memoized } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { anatomyOf, type Line } from "../../source/anatomy.ts";
import { textOf } from "../../source/comments.ts";
import { type Edit, editBetween } from "../../source/edits.ts";
import { isOwnHeader } from "../../source/includes.ts";
import { type Consequence, isReserved, Uses } from "../../source/uses.ts";
import { Vocabulary } from "../../source/vocabulary.ts";
import type { Fact, FileTable } from "../../world/files.ts";
import type { CompileCache } from "../store/cache.ts";

/** One source's question. */
export interface Edited {
  /** The source and its headers. */
  readonly read: readonly string[];
  /** The headers that have changed, each with its earlier digest. */
  readonly edited: readonly Fact[];
  /** The definitions of the command line. */
  readonly flagMacros: string;
}

/** Chooses the lines of an edited header that are to be compared. */
export type LineFilter = (line: Line, path: string, isEarlier: boolean) => boolean;

/** For edits that change no token. */
export interface Verdict {
  /** Some code is now on another line. */
  readonly movesLines: boolean;
}

/** One content of a file. */
interface Version {
  readonly text: string;
  readonly vocabulary: Vocabulary;
}

/** A condition that comes to one of these does more than choose a branch. */
const SIDE_EFFECTS = ["__COUNTER__", "_Pragma"];

export class HeaderEdits {
  private readonly versions = new Map<string, Version | undefined>();
  private readonly wholeEdits = new Map<string, Edit | undefined>();
  private readonly linesOf = memoized(({ text }: Version) => anatomyOf(text));
  private readonly vocabularyOfFlags = memoized((text: string) => new Vocabulary(text));

  constructor(
    private readonly files: FileTable,
    private readonly cache: CompileCache,
  ) {}

  /**
   * Undefined unless the edits have changed only comments, and macros that the source does not use. With a filter, only the
   * lines that it chooses count, and no condition does: the caller has to compare the tokens to which those lead.
   */
  judge({ read, edited, flagMacros }: Edited, filter?: LineFilter): Verdict | undefined {
    const [macros, moved, earlier] = [[] as string[], new Set<Vocabulary>(), [] as Vocabulary[]];
    for (const [path, digest] of edited) {
      const [old, now] = [this.version(digest, () => this.cache.earlierText(digest)), this.current(path)];
      if (!old || !now) return undefined;
      const edit = filter
        ? this.compare(old, now, (line, isEarlier) => line.kind !== "condition" && filter(line, path, isEarlier))
        : cached(this.wholeEdits, digest + this.files.digest(path), () => this.compare(old, now, () => true));
      if (!edit || edit.macros.some(isReserved)) return undefined;
      for (const name of edit.macros) macros.push(name);
      earlier.push(old.vocabulary);
      if (edit.movesLines) moved.add(now.vocabulary);
    }
    const verdict = { movesLines: moved.size > 0 };
    if (macros.length === 0 && (filter || moved.size === 0)) return verdict;

    const own = this.vocabularies(read.filter(isOwnHeader))?.concat(earlier, this.vocabularyOfFlags(flagMacros));
    if (!own) return undefined;
    if (filter)
      return new Uses(own).reach(macros, ({ kind }) => (kind === "code" ? "used" : "none")) ? undefined : verdict;

    const ownFiles = new Set(own);
    const ofMacro: Consequence = ({ kind, macros: chosen }, file) =>
      kind === "choice" && ownFiles.has(file) && !chosen.some(isReserved) ? "passed on" : "used";
    // In a file whose definitions are not known, what looks like code may be one.
    const ofSideEffect: Consequence = ({ kind }, file) =>
      (kind !== "code" && ownFiles.has(file)) || !file.hasDefinitions ? "used" : "none";
    const ofLine: Consequence = (_, file) => (moved.has(file) || !file.hasDefinitions ? "used" : "none");
    const mayMatter = (uses: Uses): boolean =>
      (macros.length > 0 && (uses.reach(macros, ofMacro) || uses.reach(SIDE_EFFECTS, ofSideEffect))) ||
      (moved.size > 0 && uses.reach(["__LINE__"], ofLine));
    // The system's headers are long, so they are read only if the project's own show no use.
    if (mayMatter(new Uses(own))) return undefined;
    const system = this.vocabularies(read.filter((path) => !isOwnHeader(path)));
    return !system || mayMatter(new Uses([...own, ...system])) ? undefined : verdict;
  }

  private compare(old: Version, now: Version, counts: (line: Line, isEarlier: boolean) => boolean): Edit | undefined {
    const before = this.linesOf(old)?.filter((line) => counts(line, true));
    const after = this.linesOf(now)?.filter((line) => counts(line, false));
    return before && after && editBetween(before, after);
  }

  /** Undefined if a file cannot be read as it was a moment ago. */
  private vocabularies(paths: readonly string[]): Vocabulary[] | undefined {
    const all = paths.map((path) => this.current(path)?.vocabulary);
    return all.every((each) => each !== undefined) ? all : undefined;
  }

  private current(path: string): Version | undefined {
    // Devices and pipes report no size, and reading one might never end.
    if (this.files.stamp(path)?.[0] === 0) return this.version(digestOf(""), () => Buffer.alloc(0));
    return this.version(this.files.digest(path), () => attempt(() => readFileSync(path)));
  }

  private version(digest: string, load: () => Buffer | undefined): Version | undefined {
    return cached(this.versions, digest, () => {
      const bytes = load();
      if (!bytes || digestOf(bytes) !== digest) return undefined;
      const text = textOf(bytes);
      return { text, vocabulary: new Vocabulary(text) };
    });
  }
}
