// Links a program of a bare folder from the objects that it needs, and from those of its own that do no harm.
import { writeFileSync } from "node:fs";
import { basename, normalize } from "node:path";
import type { Action, Choice, HeaderDoubt } from "../../action/action.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { operand } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { plainNameOf, type Symbols, symbolsOf, undefinedIn } from "../../toolchain/link/symbols.ts";
import type { CommandResult } from "../schedule/shell-pool.ts";
import type { Journal } from "../store/journal.ts";
import { contentsOf, type FactGroup } from "../track/run.ts";
import { type Known, Needs, type Obstacle } from "./needs.ts";
import { borrowing, leftOut, obstacleError, tieError } from "./remarks.ts";
import { seemsToDefine, seemsToRegister, uncompiled } from "./uncompiled.ts";

export interface ChosenResult extends CommandResult {
  /** If one is an error, it says in the link's place what is wrong. */
  readonly diagnostics?: readonly Diagnostic[];
  readonly operands?: readonly string[];
  /** What the choice has followed from, beyond the objects. Another `#include` may leave an object as it was. */
  readonly groups?: readonly FactGroup[];
}

type Attempt = (operands: readonly string[]) => Promise<CommandResult>;

const MOST_ATTEMPTS = 12;

export async function linkChosen(action: Action, attempt: Attempt, journal: Journal): Promise<ChosenResult> {
  const chooser = new Chooser(action, attempt, journal);
  return { ...(await chooser.run()), groups: [...chooser.consulted] };
}

class Chooser {
  readonly consulted = new Set<FactGroup>();
  private readonly all: Known[];
  private readonly choice: Choice;
  /** Why each of its own sources is left out. */
  private readonly reasons = new Map<Known, string>();

  constructor(
    private readonly action: Action,
    private readonly attempt: Attempt,
    private readonly journal: Journal,
  ) {
    this.choice = action.choice as Choice;
    this.all = this.choice.candidates.map((candidate) => ({
      ...candidate,
      symbols: { strong: new Set(), weak: new Set(), lacking: new Set() },
      failure: uncompiled(candidate.source, candidate.object),
      headersWith: (name) =>
        this.readBy(candidate.object).filter(
          (path) => path[0] !== "/" && path !== candidate.source && hasWord(readText(path), name),
        ),
    }));
    for (const { object, failure } of this.all) if (failure) this.readBy(object);
  }

  async run(): Promise<ChosenResult> {
    const { all, action } = this;
    const own = all.filter(({ standing }) => standing === "main" || standing === "own");
    const compiled = own.filter(({ failure }) => !failure);
    const isLibrary = action.rule.kind === "archive";
    // Nobody can tell whether a library's source is needed, or one that registers itself.
    const mistaken = own.filter(
      ({ failure, source, isAside }) =>
        failure &&
        (compiled.length === 0 || (!failure.isForeign && !isAside && (isLibrary || seemsToRegister(source)))),
    );
    if (mistaken.length > 0) return this.uncompilable(mistaken);
    // Most programs are simply all their sources, and need no nm.
    if (isLibrary || all.every((each) => compiled.includes(each) || each.standing === "part")) {
      const result = await this.link(compiled);
      const batches = own.flatMap(({ object }) => (/\/unity\/unity-[^/]*$/.test(object) ? basename(object) : []));
      if (result.status === 0 || isLibrary || result.diagnostics || all.length === 1) return result;
      // Naming a batch has it taken apart.
      if (batches.length > 0) return { ...result, output: `${result.output}${batches.join(" ")}\n` };
    }
    await this.readSymbols();
    return this.linkBySymbols();
  }

  private async readSymbols(): Promise<void> {
    const compiled = this.all.filter(({ failure }) => !failure);
    const found = await symbolsOf(
      this.choice.nm,
      compiled.map(({ object }) => object),
    );
    for (const each of compiled) {
      const symbols = found.get(each.object) as Symbols;
      for (const name of this.choice.marksInline ? [] : symbols.strong)
        if (/\W/.test(name) && symbols.strong.delete(name)) symbols.weak.add(name);
      Object.assign(each.symbols, symbols);
    }
  }

  /** Whether a source can be linked shows only in the link, so those that the linker names are tried without. */
  private async linkBySymbols(): Promise<ChosenResult> {
    const banned = new Set<Known>();
    let failed: ChosenResult | undefined;
    const unsupplied = new Set<string>();
    for (let round = 0; ; ) {
      const needs = new Needs(this.all, banned, unsupplied);
      const needed = needs.of(
        this.all.filter(({ standing }) => standing === "main"),
        new Set(),
      );
      if (!(needed instanceof Set)) return this.explain(needed, failed);
      const taken = this.withHarmless(needed, needs, banned);
      const result = await this.link(
        this.all.filter((each) => taken.has(each)),
        needs.borrowed,
      );
      if (result.status === 0 || result.diagnostics) return result;
      const lacking = undefinedIn(result.output);
      // A linker may spell a C++ name otherwise than nm does.
      const names = new Set(lacking.map(plainNameOf));
      const named = [...needs.withheld].filter((symbol) => names.has(plainNameOf(symbol)));
      for (const symbol of named) unsupplied.add(symbol);
      if (named.length > 0) continue;
      const wanted = this.suspects(
        lacking.filter((symbol) => [...needed].some(({ symbols }) => symbols.lacking.has(symbol))),
      );
      const blamed = [...taken].filter(
        ({ standing, object }) => standing !== "main" && result.output.includes(operand(this.action.rule.cwd, object)),
      );
      // Those that nothing needs go first, since they may be all that is wrong.
      const unneeded = blamed.filter((each) => !needed.has(each));
      if (unneeded.some((each) => this.isMistaken(each, lacking))) return result;
      if (unneeded.length === 0) failed ??= wanted.length > 0 ? this.uncompilable(wanted) : result;
      if (blamed.length === 0 || round++ === MOST_ATTEMPTS) return failed ?? result;
      for (const each of unneeded.length > 0 ? unneeded : blamed) {
        banned.add(each);
        this.reasons.set(each, `it lacks ${lacking.find((symbol) => each.symbols.lacking.has(symbol)) ?? "something"}`);
      }
    }
  }

  /** Whether it registers itself, and lacks a function that is the project's to define and no library's. */
  private isMistaken({ standing, isAside, source, object, symbols }: Known, lacking: readonly string[]): boolean {
    if (standing !== "own" || isAside || !seemsToRegister(source)) return false;
    const installed = this.readBy(object).flatMap((path) => (path[0] === "/" ? readText(path) : []));
    return lacking.some(
      (symbol) => symbols.lacking.has(symbol) && !installed.some((text) => hasWord(text, plainNameOf(symbol))),
    );
  }

  /** The sources that cannot be compiled and that may have these symbols. A mistake can hide a definition. */
  private suspects(symbols: readonly string[]): Known[] {
    const names = symbols.map(plainNameOf);
    const defining = this.all.filter(({ failure }) => failure && names.some((name) => seemsToDefine(failure, name)));
    const mentions = (code: string): boolean => names.some((name) => hasWord(code, name));
    return defining.length > 0
      ? defining
      : this.all.filter(({ failure }) => failure && !failure.isForeign && mentions(failure.code));
  }

  /** Adds each of its own sources that nothing asks for, since one may register itself or replace a library's function. */
  private withHarmless(needed: ReadonlySet<Known>, needs: Needs, banned: ReadonlySet<Known>): Set<Known> {
    const taken = new Set(needed);
    for (const each of this.all) {
      if (each.standing !== "own" || each.failure || banned.has(each) || taken.has(each)) continue;
      const more = needs.of([each], taken);
      const isIn = (other: Known): boolean => taken.has(other) || (more instanceof Set && more.has(other));
      const [clash] =
        more instanceof Set
          ? [...more].flatMap((one) => [needs.clash(one, isIn)].filter((found) => found !== undefined))
          : [];
      if (!(more instanceof Set)) this.reasons.set(each, `it lacks ${more.symbol}`);
      else if (clash) this.reasons.set(each, `${clash[1].source} also defines ${clash[0]}`);
      else for (const one of more) taken.add(one);
    }
    return taken;
  }

  private async link(
    chosen: readonly Known[],
    borrowed: ReadonlyMap<Known, string> = new Map(),
  ): Promise<ChosenResult> {
    const tie = this.headerTie(chosen);
    if (tie) return tie;
    const { operands, rule, outputs, label } = this.action;
    const spelled = (some: readonly Known[]): string[] => some.map(({ object }) => operand(rule.cwd, object));
    const objects = new Set(spelled(this.all));
    const [start, rest] = [
      operands.findIndex((word) => objects.has(word)),
      operands.filter((word) => !objects.has(word)),
    ];
    const used = rest.slice(0, start).concat(spelled(chosen), rest.slice(start));
    const result = { ...(await this.attempt(used)), operands: used };
    if (result.status !== 0) return result;
    writeFileSync(outputs.at(-1) as string, JSON.stringify(chosen.map(({ source }) => source)));
    const taken = new Set(chosen);
    const loans = [
      ...[...borrowed].flatMap(([each, symbol]) => (taken.has(each) ? `${symbol} from ${each.source}` : [])),
      ...chosen.flatMap((each) => this.doubtsOf(each).map(([found]) => found)),
    ];
    const remarks = leftOut(label, this.all, taken, this.reasons, rule.kind === "archive");
    return { ...result, diagnostics: [...loans.map((what) => borrowing(label, what)), ...remarks] };
  }

  private explain(obstacle: Obstacle, failed: ChosenResult | undefined): ChosenResult {
    if (obstacle.type !== "unusable") return refusal(obstacleError(this.action.label, obstacle));
    return obstacle.nearest.failure ? this.uncompilable([obstacle.nearest]) : (failed as ChosenResult);
  }

  private uncompilable(sources: readonly Known[]): ChosenResult {
    const message = (source: string): string => `cannot compile ${source} in build '${this.action.rule.owner}'`;
    return (
      this.headerTie(sources) ?? {
        status: 1,
        output: sources.map(({ failure }) => failure?.output).join(""),
        diagnostics: sources.map(({ source }) => ({ severity: "error", message: message(source) })),
      }
    );
  }

  private headerTie(chosen: readonly Known[]): ChosenResult | undefined {
    for (const each of chosen) {
      const tie = this.doubtsOf(each).find(([, rival]) => rival);
      if (tie)
        return refusal(
          tieError(`${each.source} includes a header that could be ${tie.join(" or ")}, which are equally near`),
        );
    }
    return undefined;
  }

  /** Only a header that the compiler did read counts, since its `#include` may stand under a false `#if`. */
  private doubtsOf({ object, doubts = [] }: Known): HeaderDoubt[] {
    return doubts.filter(([found]) => this.readBy(object).includes(normalize(found)));
  }

  private readBy(object: string): string[] {
    const groups = this.journal.runOf(object)?.discovered ?? [];
    for (const group of groups) this.consulted.add(group);
    return groups.flatMap(contentsOf).map(normalize);
  }
}

function hasWord(text: string, word: string): boolean {
  return new RegExp(`\\b${word.replace(/\W/g, "\\$&")}\\b`).test(text);
}

function refusal(error: Diagnostic): ChosenResult {
  return { status: 1, output: "", diagnostics: [error] };
}
