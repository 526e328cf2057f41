// Lets the preprocessor's answer for one source stand for others. After an edit to a header that many sources include, most of
// them see the edited lines in the same way (source/slice.ts says when). The first of them asks, and the others wait for it.

import { extname } from "node:path";
import type { CompileAction } from "../../action/action.ts";
import type { Line } from "../../source/anatomy.ts";
import { DEFINITION } from "../../source/comments.ts";
import type { Preprocessed } from "../../source/preprocessed.ts";
import type { Slice } from "../../source/slice.ts";
import type { FileTable } from "../../world/files.ts";
import type { ActionRun } from "../task.ts";
import { ruleDigest } from "../track/freshness.ts";
import type { Edited, HeaderEdits, Verdict } from "../track/header-edits.ts";
import type { EarlierState } from "./preprocess.ts";

/** What the preprocessor has made of one source without a complaint: with the present headers, and perhaps the earlier ones. */
export interface Answers {
  readonly now: Preprocessed;
  readonly old?: Preprocessed;
}

export interface Precedent {
  /** Absent if no other source has asked yet. It resolves to undefined if that one's answers do not decide this one. */
  readonly verdict?: Promise<Verdict | undefined>;
  /** Lets later sources go by this one's answers, unless another's are there already. */
  offer(answers: Promise<Answers | undefined>): void;
}

export class Precedents {
  /** For each question that has been asked: the lines of the edited headers that its answer has settled. */
  private readonly asked = new Map<string, Promise<ReadonlySet<Line> | undefined>>();

  constructor(
    private readonly edits: HeaderEdits,
    private readonly files: FileTable,
  ) {}

  /** Undefined for a source that has to ask for itself alone. `byText` is the verdict that the headers' texts have given. */
  for(
    action: CompileAction,
    { inputs }: ActionRun,
    question: Edited & EarlierState,
    byText: Verdict | undefined,
  ): Precedent | undefined {
    const { edits, files, asked } = this;
    const slices = this.hasTwin(question) ? undefined : edits.isolatedSlices(question);
    if (!slices) return undefined;
    const flags = action.operands.filter((_, i, all) => all[i - 1] !== "-c" && all[i - 1] !== "-o");
    const command = [ruleDigest(action), action.rule.context, flags, extname(action.inputs[0] ?? ""), inputs.slice(1)];
    const headers = question.edited.map(([path, digest]) => [path, digest, files.digest(path)]);
    const needsBranches = byText === undefined;
    const key = JSON.stringify([command, headers, needsBranches]);

    const isInSlices = (macro: string): boolean => [...slices.values()].some(({ macros }) => macros.has(macro));
    const judge = (settled: ReadonlySet<Line> | undefined): Verdict | undefined => {
      const verdict = settled && (byText ?? edits.judge(question, (line) => !settled.has(line)));
      // A choice elsewhere may now take a branch that the preprocessor has not seen.
      return verdict?.choices.every((macros) => macros.length > 0 && macros.every(isInSlices)) ? verdict : undefined;
    };
    const learn = (answers: Answers | undefined): ReadonlySet<Line> | undefined => {
      // clang's depfile also lists a header that was only looked for, by `__has_include`.
      if (!answers || answers.now.liveLines.size < slices.size || answers.now.hidesWarnings) return undefined;
      return answers.old ? settledLines(slices, answers.old, answers.now) : new Set();
    };
    return {
      verdict: asked.get(key)?.then(judge),
      offer(answers) {
        // A run that is cancelled or killed is a matter for the source that has started it.
        const given = answers.catch(() => undefined);
        if (!asked.has(key)) asked.set(key, given.then(learn));
      },
    };
  }

  /** gcc skips an exact copy of a `#pragma once` header, so an edit that makes or ends such a copy changes what is read. */
  private hasTwin({ facts, edited }: EarlierState): boolean {
    return edited.some(([path, digest]) => {
      const digests = [digest, this.files.digest(path)];
      return facts.some(({ 0: other, 1: value }) => other !== path && digests.includes(value));
    });
  }
}

/**
 * The conditions of the slices' choices, and the definitions under those that were not reached. Undefined if the preprocessor
 * numbers the lines otherwise than smake does.
 */
function settledLines(slices: ReadonlyMap<string, Slice>, old: Preprocessed, now: Preprocessed): Set<Line> | undefined {
  const settled = new Set<Line>();
  for (const [version, output] of [
    ["old", old],
    ["now", now],
  ] as const) {
    const { liveLines } = output;
    for (const [path, slice] of slices) {
      const printed = liveLines.get(path);
      if (!printed) return undefined;
      const { lines, choiceLines } = slice[version];
      const macroAt = new Map(lines.map(({ number, macro }) => [number, macro]));
      for (const [number, text] of printed) {
        const macro = DEFINITION.exec(text)?.[1];
        if (macro !== undefined && macroAt.get(number) !== macro) return undefined;
      }
      for (const line of choiceLines) if (line.condition || !printed.has(line.number)) settled.add(line);
    }
  }
  return settled;
}
