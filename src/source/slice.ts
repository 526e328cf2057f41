// Finds the slice of an edit to a header: the lines that have changed, and the conditions and definitions on which those
// depend. If no other file defines any macro of the slice, the preprocessor takes these lines in the same way for every source
// with the same flags. It then has to be asked about one of those sources only.

import { groupBy } from "../base/collections.ts";
import type { Line } from "./anatomy.ts";
import { codeOnly } from "./c-text.ts";
import { DEFINITION } from "./comments.ts";

export interface Header {
  readonly text: string;
  readonly lines: readonly Line[];
}

export interface Slice {
  /** Those that its lines define or test, and the header's guard. */
  readonly macros: ReadonlySet<string>;
  readonly old: SlicedHeader;
  readonly now: SlicedHeader;
}

interface SlicedHeader extends Header {
  /** The slice's lines from each `#if` to `#endif` that has no code in it. */
  readonly choiceLines: readonly Line[];
}

/** An outermost `#if` with all that follows up to its `#endif`, or a single line outside those. */
interface Block {
  readonly lines: readonly Line[];
  /** With its comments. */
  readonly written: string;
}

const ONCE = /^\s*#\s*pragma\s+once$/;
const GUARD = /^\s*#\s*(?:ifndef\s+(\w+)|if\s*!\s*defined[\s(]+(\w+)[\s)]*)$/;
const DIRECTIVE = /^[\s\0]*#[\s\0]*\w+/;
const NAME = /\b[A-Za-z_]\w*/g;
const ASKS_IF_DEFINED = /\bdefined[\s\0(]+\w+/g;
/** A name before a bracket may be a macro, which expands its arguments even after `defined`. */
const CALLS = /\b(?!defined\b)\w+[\s\0]*\(/;
/**
 * The value of these follows from more than the macros that they name. A `#` may paste or test an assertion, `__INT64_C` pastes,
 * and a backslash may be part of a name.
 */
const OPEN_ENDED = /[#\\]|\b(_Pragma|__(has_|is_|building_|COUNTER|INCLUDE_LEVEL|LINE|U?INT\w*_C\b))/;

/**
 * `changed` are the macros in which the two versions differ, and `flags` has the definitions of the command line. Undefined for
 * a header without a guard, since one source may include that more often than another.
 */
export function sliceOf(old: Header, now: Header, changed: readonly string[], flags: string): Slice | undefined {
  const [before, after] = [guardedBlocks(old), guardedBlocks(now)];
  if (!before || !after) return undefined;
  const seeds = new Set([...changed, ...before.guards, ...after.guards]);
  const reworded = rewordedBlocks(before.blocks, after.blocks, seeds);
  const closure = closureOf(seeds, reworded, [...before.blocks, ...after.blocks], flags);
  if (!closure) return undefined;

  // A directive between a macro's arguments may draw a warning, and the name before a bracket may be a macro in one source only.
  const enclosed = new Set([old, now].flatMap(directivesInBrackets));
  if ([...closure.blocks].some(({ lines }) => lines.some((line) => enclosed.has(line)))) return undefined;
  const isChoice = (block: Block): boolean =>
    closure.blocks.has(block) && isConditional(block) && block.lines.every(({ kind }) => kind !== "code");
  const sliced = (header: Header, blocks: readonly Block[]): SlicedHeader => ({
    ...header,
    choiceLines: blocks.filter(isChoice).flatMap(({ lines }) => lines),
  });
  return { macros: closure.macros, old: sliced(old, before.blocks), now: sliced(now, after.blocks) };
}

/**
 * A macro brings in the blocks that define it. A block brings in the macros that it defines or tests. A macro that a condition
 * expands brings in those that its definitions name. Undefined if a condition is open-ended.
 */
function closureOf(
  firstMacros: ReadonlySet<string>,
  firstBlocks: readonly Block[],
  all: readonly Block[],
  flags: string,
): { macros: Set<string>; blocks: Set<Block> } | undefined {
  const definitions = all.flatMap((block) => block.lines.flatMap((line) => (line.macro ? { block, line } : [])));
  const definitionsOf = groupBy(definitions, ({ line }) => line.macro);
  const flagsOf = groupBy(flags.split("\n"), (line) => DEFINITION.exec(line)?.[1]);
  const [macros, blocks, expanded] = [new Set<string>(), new Set<Block>(), new Set<string>()];
  const work: (() => void)[] = [];
  const once = <T>(seen: Set<T>, item: T, visit: () => void): void => {
    if (!seen.has(item)) work.push(visit);
    seen.add(item);
  };
  let isOpenEnded = false;

  const addMacro = (name: string): void =>
    once(macros, name, () => {
      for (const { block } of definitionsOf.get(name) ?? []) addBlock(block);
    });
  const addBlock = (block: Block): void =>
    once(blocks, block, () => {
      for (const { macro, condition, text } of block.lines) {
        if (macro) addMacro(macro);
        if (condition) evaluate(expressionIn(text), true);
      }
    });
  const expand = (name: string): void =>
    once(expanded, name, () => {
      const texts = [...(definitionsOf.get(name) ?? []).map(({ line }) => line.text), ...(flagsOf.get(name) ?? [])];
      for (const text of texts) evaluate(text.replace(DIRECTIVE, ""), false);
    });
  const evaluate = (expression: string, isCondition: boolean): void => {
    isOpenEnded ||= OPEN_ENDED.test(expression);
    const values = isCondition && !CALLS.test(expression) ? expression.replace(ASKS_IF_DEFINED, "") : expression;
    for (const name of namesIn(expression)) addMacro(name);
    for (const name of namesIn(values)) expand(name);
  };

  for (const name of firstMacros) addMacro(name);
  for (const block of firstBlocks) addBlock(block);
  for (const visit of work) visit();
  return isOpenEnded ? undefined : { macros, blocks };
}

function isConditional({ lines }: Block): boolean {
  return lines[0]?.condition === "if";
}

/**
 * The conditional blocks whose comments or layout have changed. Those that define none of the `known` macros are otherwise the
 * same in both versions, and so can be compared in order.
 */
function rewordedBlocks(old: readonly Block[], now: readonly Block[], known: ReadonlySet<string>): Block[] {
  const isLeft = (block: Block): boolean =>
    isConditional(block) && !block.lines.some(({ macro = "" }) => known.has(macro));
  const [before, after] = [old.filter(isLeft), now.filter(isLeft)];
  const unlike = (own: Block[], other: Block[]): Block[] =>
    own.filter(({ written }, i) => written !== other[i]?.written);
  return [...unlike(before, after), ...unlike(after, before)];
}

function directivesInBrackets({ lines }: Header): Line[] {
  let depth = 0;
  return lines.filter(({ text }) => {
    const code = codeOnly(text);
    if (DIRECTIVE.test(code)) return depth !== 0;
    depth += code.split("(").length - code.split(")").length;
    // Once the count is lost, every later directive may be enclosed.
    if (depth < 0) depth = Number.POSITIVE_INFINITY;
    return false;
  });
}

/** What a condition evaluates, with `#ifdef` spelled out. */
function expressionIn(condition: string): string {
  return condition.replace(DIRECTIVE, (directive) => (directive.endsWith("def") ? "defined" : ""));
}

function namesIn(expression: string): string[] {
  return (expression.match(NAME) ?? []).filter((name) => name !== "defined");
}

/** Undefined unless a guard or a `#pragma once` keeps the whole header from being read twice. */
function guardedBlocks({ text, lines }: Header): { guards: string[]; blocks: Block[] } | undefined {
  const [first, second] = lines;
  const [, plain, spelledOut] = GUARD.exec(first?.text ?? "") ?? [];
  const guard = plain ?? spelledOut;
  const isGuarded =
    guard !== undefined &&
    second?.macro === guard &&
    /^\s*#\s*define/.test(second.text) &&
    lines.findLast(({ macro }) => macro === guard) === second &&
    lines.at(-1)?.condition === "endif";
  if (!isGuarded && !ONCE.test(first?.text ?? "")) return undefined;

  const groups: Line[][] = [];
  let depth = 0;
  for (const line of isGuarded ? lines.slice(1, -1) : lines) {
    // A definition whose name is oddly spelled could be that of any macro.
    if (!line.macro && /^[\s\0]*#[\s\0]*(define|undef)/.test(codeOnly(line.text))) return undefined;
    if (depth === 0 && line.condition && line.condition !== "if") return undefined;
    if (depth === 0) groups.push([]);
    groups.at(-1)?.push(line);
    if (line.condition === "if") depth++;
    if (line.condition === "endif") depth--;
  }
  const rows = text.split("\n");
  const blocks = groups.map((group) => {
    const [start, end] = [group[0] as Line, group.at(-1) as Line];
    const lastRow = end.number + (end.text.match(/[\n\0]/g)?.length ?? 0);
    return { lines: group, written: rows.slice(start.number - 1, lastRow).join("\n") };
  });
  return { guards: isGuarded ? [guard] : [], blocks };
}
