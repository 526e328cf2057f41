// The builds that one run of CMake comes to, before they are merged with those of other runs and written down.

import { cached } from "../../base/collections.ts";
import type { PackageUsage } from "../../packages/usage.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import type { CheckKeys } from "../cmake/trace.ts";

/** The keys that lead to a value, such as ["public", "defines"]. The last may be a name of the project's. */
export type Path = readonly string[];

/** Flags that have to stand under a condition on the mode, in order to win over that mode's own. */
export const MODE_FLAGS = "mode flags";
/** With a source's path after it: the flags that this one has beyond the others. */
export const FILE_FLAGS = "file flags";
/** With a test's name after it. */
export const TESTS = "tests";

/** One value of a build, or one item of a list. */
export interface Setting {
  readonly path: Path;
  readonly value: unknown;
  readonly isItem: boolean;
}

export class Draft {
  private readonly values = new Map<
    string,
    { readonly path: Path; readonly value: unknown; readonly isList: boolean }
  >();

  constructor(readonly name: string) {}

  get settings(): Setting[] {
    return [...this.values.values()].flatMap(({ path, value, isList }) =>
      (isList ? (value as unknown[]) : [value]).map((each) => ({ path, value: each, isItem: isList })),
    );
  }

  get(...path: Path): unknown {
    return this.values.get(path.join("\0"))?.value;
  }

  list(...path: Path): string[] {
    return (this.get(...path) as string[] | undefined) ?? [];
  }

  /** An undefined value sets nothing. */
  set(path: Path, value: unknown): void {
    if (value !== undefined) this.values.set(path.join("\0"), { path, value, isList: false });
  }

  add(path: Path, items: readonly string[]): void {
    this.values.set(path.join("\0"), { path, value: [...new Set([...this.list(...path), ...items])], isList: true });
  }
}

/** A file that no template gives, as CMake wrote it. A string is the text of a symbolic link. */
export type KeptFile = Buffer | string;

export class Drafts {
  readonly byName = new Map<string, Draft>();
  /** The checks that its templates use. */
  readonly checks = new Map<string, CheckKeys>();
  readonly kept = new Map<string, KeptFile>();
  /** Differences that a comparison of the two builds would not show. */
  readonly gaps: string[] = [];
  /** What is the same as with CMake, but worth knowing. */
  readonly remarks: string[] = [];

  /** `taken` are the names of CMake's targets. */
  constructor(private readonly taken: ReadonlySet<string>) {}

  /** A build without sources, which stands for no target of CMake's. */
  helper(name: string): Draft {
    if (this.taken.has(name)) return this.helper(`${name}_`);
    const draft = cached(this.byName, name, () => new Draft(name));
    draft.set(["type"], "objects");
    return draft;
  }

  /** The libraries whose public settings a build gets, or with `isOwn` false, passes on. */
  sharers(draft: Draft, isOwn = true): Draft[] {
    const names = new Set([...draft.list("dependencies"), ...(isOwn ? draft.list("private", "dependencies") : [])]);
    for (const name of names) for (const next of this.byName.get(name)?.list("dependencies") ?? []) names.add(next);
    return [...names].flatMap((name) => this.byName.get(name) ?? []).filter((other) => other !== draft);
  }

  /** All that it links, itself too. */
  linked(draft: Draft): Draft[] {
    const all = new Set([draft]);
    for (const each of all)
      for (const name of [...each.list("dependencies"), ...each.list("private", "dependencies")])
        all.add(this.byName.get(name) ?? draft);
    return [...all];
  }
}

export function without(all: readonly string[], others: readonly string[]): string[] {
  return [...new Set(all)].filter((item) => !others.includes(item));
}

/** What drafting needs beyond the survey. */
export interface Drafting {
  readonly survey: CmakeSurvey;
  readonly drafts: Drafts;
  /** That of the built-in mode for which CMake has configured, or "". */
  readonly variant: string;
  readonly version: string | undefined;
  /** The prefix for which the project is built if nobody names one. */
  readonly usualPrefix: string;
  /** The name of the toolchain that its builds get, if CMake has not taken the usual compilers. */
  readonly toolchain: string | undefined;
  /** What a package brings, so that a build need not repeat it. Undefined if smake cannot find it. */
  readonly usageOf: (name: string) => Promise<PackageUsage | undefined>;
}
