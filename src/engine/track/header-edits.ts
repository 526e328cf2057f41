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
import { hasMeddlingPragma } from "../../source/pragmas.ts";
import { type Header, type Slice, sliceOf } from "../../source/slice.ts";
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
  /** The conditions that a changed macro reaches, each as the macros under it. */
  readonly choices: readonly (readonly string[])[];
}

/** One content of a file. */
interface Version {
  readonly text: string;
  readonly vocabulary: Vocabulary;
}

interface EditedHeader {
  readonly path: string;
  readonly old: Version;
  readonly now: Version;
  /** The two digests. */
  readonly key: string;
}

/** All the edits that one source sees. */
interface Changes {
  readonly macros: readonly string[];
  /** The headers in which code has moved. */
  readonly moved: ReadonlySet<Vocabulary>;
}

/** A condition that comes to one of these does more than choose a branch. */
const SIDE_EFFECTS = ["__COUNTER__", "_Pragma"];

/** In bytes. Taking a larger header apart takes longer than compiling with it. */
const LARGEST_EDITED = 1024 * 1024;

const inCode: Consequence = ({ kind }) => (kind === "code" ? "used" : "none");

export class HeaderEdits {
  private readonly versions = new Map<string, Version | undefined>();
  private readonly wholeEdits = new Map<string, Edit | undefined>();
  private readonly slices = new Map<string, Slice | undefined>();
  private readonly linesOf = memoized(({ text }: Version) =>
    text.length > LARGEST_EDITED ? undefined : anatomyOf(text),
  );
  private readonly vocabularyOfFlags = memoized((text: string) => new Vocabulary(text));
  /** By path, since a system header is trusted further than a copy of it. */
  private readonly pragmaVerdicts = memoized((_: Vocabulary) => new Map<string, boolean>());

  constructor(
    private readonly files: FileTable,
    private readonly cache: CompileCache,
  ) {}

  /** Undefined unless the edits have changed only comments, and macros that the source does not use. */
  judge(question: Edited, filter?: LineFilter): Verdict | undefined {
    const changes = this.changes(question, filter);
    if (!changes) return undefined;
    const { macros, moved } = changes;
    const verdict = { movesLines: moved.size > 0, choices: [] as (readonly string[])[] };
    if (macros.length === 0 && moved.size === 0) return verdict;

    const own = this.ownFiles(question);
    if (!own) return undefined;
    const ownFiles = new Set(own);
    const ofMacro: Consequence = ({ kind, macros: chosen }, file) => {
      if (kind !== "choice" || !ownFiles.has(file) || chosen.some(isReserved)) return "used";
      verdict.choices.push(chosen);
      return "passed on";
    };
    // In a file whose definitions are not known, what looks like code may be one.
    const ofSideEffect: Consequence = ({ kind }, file) =>
      (kind !== "code" && ownFiles.has(file)) || !file.hasDefinitions ? "used" : "none";
    const ofLine: Consequence = (_, file) => (moved.has(file) || !file.hasDefinitions ? "used" : "none");
    const mayMatter = (uses: Uses): boolean =>
      (macros.length > 0 && (uses.reach(macros, ofMacro) || uses.reach(SIDE_EFFECTS, ofSideEffect))) ||
      (moved.size > 0 && uses.reach(["__LINE__"], ofLine));
    // The system's headers are long, so they are read only if the project's own show no use.
    if (mayMatter(new Uses(own))) return undefined;
    const all = this.allFiles(question);
    return !all || mayMatter(new Uses(all)) ? undefined : verdict;
  }

  /** The same, but no condition counts. The caller has to compare the tokens to which those lead. */
  judgeCode(question: Edited, filter: LineFilter): Verdict | undefined {
    const changes = this.changes(question, (line, ...rest) => line.kind !== "condition" && filter(line, ...rest));
    if (!changes) return undefined;
    const { macros, moved } = changes;
    const own = macros.length > 0 ? this.ownFiles(question) : [];
    if (!own) return undefined;
    const uses = new Uses(own);
    const ofMacro: Consequence = (mention, file, name) =>
      mention.isUncalled && uses.isFunctionLike(name) ? "none" : inCode(mention, file, name);
    return uses.reach(macros, ofMacro) ? undefined : { movesLines: moved.size > 0, choices: [] };
  }

  /** Whether the source's code may come to have one of these names. */
  mayUse(question: Edited, names: readonly string[]): boolean {
    const all = this.allFiles(question);
    return !all || new Uses(all).reach(names, inCode);
  }

  /** The slice of each edited header, by its path. Undefined if anything else that the source reads may bear on one. */
  isolatedSlices(question: Edited): Map<string, Slice> | undefined {
    const slices = new Map<string, Slice>();
    const headers = this.editedHeaders(question) ?? [];
    for (const header of headers) {
      const slice = cached(this.slices, header.key + question.flagMacros, () => this.slice(header, question));
      if (!slice) return undefined;
      slices.set(header.path, slice);
    }
    const all = headers.length > 0 && this.allFiles(question);
    if (!all) return undefined;

    const flags = this.vocabularyOfFlags(question.flagMacros);
    for (const { path, old, now } of headers) {
      const others = all.filter((file) => ![old.vocabulary, now.vocabulary, flags].includes(file));
      for (const name of slices.get(path)?.macros ?? [])
        if (others.some((file) => file.mayDefine(name))) return undefined;
    }
    const meddles = (path: string, file: Vocabulary | undefined): boolean =>
      !file || cached(this.pragmaVerdicts(file), path, () => hasMeddlingPragma(path, file));
    const isMeddledWith =
      meddles("", flags) ||
      headers.some(({ path, old }) => meddles(path, old.vocabulary)) ||
      question.read.some((path) => meddles(path, this.current(path)?.vocabulary));
    return isMeddledWith ? undefined : slices;
  }

  private changes(question: Edited, filter: LineFilter | undefined): Changes | undefined {
    const headers = this.editedHeaders(question);
    if (!headers) return undefined;
    const [macros, moved] = [[] as string[], new Set<Vocabulary>()];
    for (const header of headers) {
      const edit = filter ? this.compare(header, filter) : this.wholeEdit(header);
      if (!edit || edit.macros.some(isReserved)) return undefined;
      for (const name of edit.macros) macros.push(name);
      if (edit.movesLines) moved.add(header.now.vocabulary);
    }
    return { macros, moved };
  }

  private wholeEdit(header: EditedHeader): Edit | undefined {
    return cached(this.wholeEdits, header.key, () => this.compare(header, () => true));
  }

  private compare({ path, old, now }: EditedHeader, filter: LineFilter): Edit | undefined {
    const before = this.linesOf(old)?.filter((line) => filter(line, path, true));
    const after = this.linesOf(now)?.filter((line) => filter(line, path, false));
    return before && after && editBetween(before, after);
  }

  private slice(header: EditedHeader, { flagMacros }: Edited): Slice | undefined {
    const edit = this.wholeEdit(header);
    const withLines = (version: Version): Header => ({ text: version.text, lines: this.linesOf(version) ?? [] });
    return edit && sliceOf(withLines(header.old), withLines(header.now), edit.macros, flagMacros);
  }

  private editedHeaders({ edited }: Edited): EditedHeader[] | undefined {
    const headers = edited.map(([path, digest]) => {
      const [old, now] = [this.version(digest, () => this.cache.earlierText(digest)), this.current(path)];
      return old && now && { path, old, now, key: digest + this.files.digest(path) };
    });
    return headers.every((header) => header !== undefined) ? headers : undefined;
  }

  /** With the earlier texts of the edited headers, and the macros of the command line. */
  private ownFiles(question: Edited): Vocabulary[] | undefined {
    const earlier = this.editedHeaders(question)?.map(({ old }) => old.vocabulary);
    const present = this.vocabularies(question.read.filter(isOwnHeader));
    return earlier && present?.concat(earlier, this.vocabularyOfFlags(question.flagMacros));
  }

  private allFiles(question: Edited): Vocabulary[] | undefined {
    const system = this.vocabularies(question.read.filter((path) => !isOwnHeader(path)));
    return system && this.ownFiles(question)?.concat(system);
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
