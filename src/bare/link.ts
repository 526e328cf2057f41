// Links a program of a bare folder from the objects that it needs, and from those of its own that do no harm.

import { basename, normalize } from "node:path";
import type { Action } from "../action/action.ts";
import type { BareLink, HeaderConflict } from "../action/bare.ts";
import { memoized } from "../base/collections.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { below, operand } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { escapeRegExp } from "../base/regexp.ts";
import { writeFile } from "../base/write.ts";
import type { CommandResult } from "../process/verdict.ts";
import { plainNameOf, undefinedIn } from "../toolchain/link/symbols.ts";
import { type Known, Needs, type Obstacle } from "./needs.ts";
import type { Inspected } from "./objects.ts";
import { inspect, readIndex } from "./objects.ts";
import { isFor, Places } from "./places.ts";
import { borrowing, leftOut, obstacleError, tieError } from "./remarks.ts";
import { rolesIn } from "./roles.ts";
import { seemsToDefine, uncompiled } from "./uncompiled.ts";

export interface BareResult extends CommandResult {
  /** If one is an error, it says in the link's place what is wrong. */
  readonly diagnostics?: readonly Diagnostic[];
  readonly operands?: readonly string[];
}

type Attempt = (operands: readonly string[], objects: readonly string[]) => Promise<CommandResult>;

type ReadBy = (object: string) => string[];

const MOST_ATTEMPTS = 12;

/** `attempt` runs the linker with some of the operands, and `readBy` gives the files that an object was compiled from. */
export async function linkBare(action: Action, bare: BareLink, attempt: Attempt, readBy: ReadBy): Promise<BareResult> {
  const { cwd } = action.rule;
  const index = bare.index === undefined ? undefined : readIndex(bare.index);
  const roleOf = rolesIn(bare.program, new Places(index?.mains ?? [bare.program.main]));
  const isTest = isFor(bare.program.main, "testing");
  const known = (each: Inspected): Known => ({
    ...each,
    ...roleOf(below(cwd, each.source) ?? each.source, each.nature),
    // A test may use any header.
    conflicts: each.conflicts?.filter(([, rival]) => rival || !isTest),
    failure: each.isBroken ? uncompiled(each.source, each.object) : undefined,
    headersWith: memoized((name: string) =>
      readBy(each.object).filter((path) => path[0] !== "/" && path !== each.source && hasWord(readText(path), name)),
    ),
  });
  const shared = index?.objects.map(known) ?? [];
  const chooser = async (withSymbols: boolean): Promise<Chooser> => {
    const all = [...(await inspect(bare.objects, withSymbols ? bare : undefined)).map(known), ...shared];
    for (const { object, failure } of all) if (failure) readBy(object);
    const ownFirst = [...all.filter(isOwn), ...all.filter((each) => !isOwn(each))];
    return new Chooser(action, bare, ownFirst, attempt, readBy);
  };
  const withAll = await (await chooser(false)).linkAll();
  return withAll ?? (await chooser(true)).linkBySymbols();
}

class Chooser {
  /** Why each of its own sources is left out. */
  private readonly reasons = new Map<Known, string>();

  /** `all` are in link order. */
  constructor(
    private readonly action: Action,
    private readonly bare: BareLink,
    private readonly all: readonly Known[],
    private readonly attempt: Attempt,
    private readonly readBy: ReadBy,
  ) {}

  /** Most programs are simply all their sources, and need no nm. Undefined if this one is not. */
  async linkAll(): Promise<BareResult | undefined> {
    const { all, action } = this;
    const own = all.filter(isOwn);
    const compiled = own.filter(({ failure }) => !failure);
    const isLibrary = action.kind === "archive";
    // Nobody can tell whether a library's source is needed, or one that registers itself.
    const mistaken = own.filter(
      (each) =>
        each.failure &&
        (each.role === "main" || compiled.length === 0 || (hasMistake(each) && (isLibrary || each.registers))),
    );
    if (mistaken.length > 0) return this.uncompilable(mistaken);
    if (isLibrary || (compiled.length === own.length && all.slice(own.length).every(({ role }) => role === "part"))) {
      const result = await this.link(compiled);
      const batches = own.flatMap(({ object }) => (/\/unity\/unity-[^/]*$/.test(object) ? basename(object) : []));
      if (result.status === 0 || isLibrary || result.diagnostics || all.length === 1) return result;
      // The caller splits any unity batch that the link's output names, and tries again.
      if (batches.length > 0) return { ...result, output: `${result.output}${batches.join(" ")}\n` };
    }
    return undefined;
  }

  /** Whether a source can be linked shows only in the link, so those that the linker names are tried without. */
  async linkBySymbols(): Promise<BareResult> {
    const mains = this.all.filter(({ role }) => role === "main");
    const banned = new Set<Known>();
    let failed: BareResult | undefined;
    const unsupplied = new Set<string>();
    for (let round = 0; ; ) {
      const needs = new Needs(this.all, banned, unsupplied);
      const needed = needs.of(mains, new Set());
      if (!(needed instanceof Set)) return this.explain(needed, failed);
      const taken = this.withHarmless(needed, needs, banned);
      const chosen = this.all.filter((each) => taken.has(each));
      const missed = this.all.filter((each) => each.failure && !each.isExtra && this.wouldChange(each, chosen, needs));
      const overriding = missed.filter(hasMistake);
      if (overriding.length > 0) return this.uncompilable(overriding);
      const result = await this.link(chosen, needs.borrowed, missed);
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
        ({ role, object }) => role !== "main" && result.output.includes(operand(this.action.rule.cwd, object)),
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

  /** Whether a source that cannot be compiled would have registered itself, or replaced a weak or a library's function. */
  private wouldChange(each: Known, chosen: readonly Known[], needs: Needs): boolean {
    const { role, failure } = each;
    if (failure === undefined || (role !== "own" && role !== "shared")) return false;
    const mentionsProgram = (): boolean =>
      chosen.some(({ symbols }) => [...symbols.strong].some((symbol) => hasWord(failure.code, plainNameOf(symbol))));
    if (this.registersHere(each, mentionsProgram)) return true;
    const isOpen = (symbol: string): boolean => !isStandard(symbol) && !needs.isDefinedBy(symbol, chosen);
    // A mistake can hide a definition, so for a weak function of C its name is enough.
    const mayDefine = (symbol: string, isWeak: boolean): boolean =>
      isWeak && /^\w+$/.test(symbol) ? hasWord(failure.code, symbol) : seemsToDefine(failure, plainNameOf(symbol));
    return chosen.some(({ symbols: { weak, optional, lacking } }) =>
      [...weak, ...optional, ...lacking].some((symbol) => mayDefine(symbol, !lacking.has(symbol)) && isOpen(symbol)),
    );
  }

  /** Whether a source that registers itself is meant to in this program. A test shares the sources of what it tests. */
  private registersHere({ role, registers, isExtra, owner }: Known, usesProgram: () => boolean): boolean {
    if (!registers || isExtra || (role !== "own" && role !== "shared")) return false;
    return owner === "this" || ((owner === "none" || isFor(this.bare.program.main, "testing")) && usesProgram());
  }

  /** Whether it registers itself, and lacks a function that is the project's to define and no library's. */
  private isMistaken({ owner, isExtra, registers, object, symbols }: Known, lacking: readonly string[]): boolean {
    if (owner !== "this" || isExtra || !registers) return false;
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

  /**
   * Adds each of its own sources that nothing asks for, since one may register itself or replace a library's function. A
   * shared source that registers itself is added if it lies with this program, or uses something that the program has.
   */
  private withHarmless(needed: ReadonlySet<Known>, needs: Needs, banned: ReadonlySet<Known>): Set<Known> {
    const taken = new Set(needed);
    for (const each of this.all) {
      // A registry that is all in a header shows as a weak symbol that both have.
      const usesNeeded = (): boolean =>
        [...each.symbols.lacking, ...each.symbols.weak].some(
          (symbol) => !isStandard(symbol) && needs.isDefinedBy(symbol, needed, true),
        );
      const isWanted = each.role === "own" || this.registersHere(each, usesNeeded);
      if (!isWanted || each.failure || banned.has(each) || taken.has(each)) continue;
      const more = needs.of([each], taken);
      if (!(more instanceof Set)) {
        this.reasons.set(each, `it lacks ${more.symbol}`);
        continue;
      }
      const isIn = (other: Known): boolean => taken.has(other) || more.has(other);
      const clash = [...more].map((one) => needs.clash(one, isIn)).find((found) => found);
      if (clash) this.reasons.set(each, `${clash[1].source} also defines ${clash[0]}`);
      else for (const one of more) taken.add(one);
    }
    return taken;
  }

  private async link(
    chosen: readonly Known[],
    borrowed: ReadonlyMap<Known, string> = new Map(),
    missed: readonly Known[] = [],
  ): Promise<BareResult> {
    const tie = this.headerTie(chosen);
    if (tie) return tie;
    const { kind, operands, rule, outputs, label } = this.action;
    const spelled = (some: readonly Known[]): string[] => some.map(({ object }) => operand(rule.cwd, object));
    const objects = new Set([...spelled(this.all), ...(this.bare.index ? [operand(rule.cwd, this.bare.index)] : [])]);
    const start = operands.findIndex((word) => objects.has(word));
    const rest = operands.filter((word) => !objects.has(word));
    const used = rest.slice(0, start).concat(spelled(chosen), rest.slice(start));
    const inputs = chosen.map(({ object }) => object);
    const result = { ...(await this.attempt(used, inputs)), operands: used };
    if (result.status !== 0) return result;
    writeFile(outputs.at(-1) as string, JSON.stringify(chosen.map(({ source }) => source)));
    const taken = new Set(chosen);
    const loans = [
      ...[...borrowed].flatMap(([each, symbol]) => (taken.has(each) ? `${symbol} from ${each.source}` : [])),
      ...chosen.flatMap((each) => this.conflictsOf(each).map(([found]) => found)),
    ];
    const remarks = leftOut(label, this.all, taken, this.reasons, kind === "archive" ? this.all : missed);
    return { ...result, diagnostics: [...loans.map((what) => borrowing(label, what)), ...remarks] };
  }

  private explain(obstacle: Obstacle, failed: BareResult | undefined): BareResult {
    if (obstacle.type !== "unusable") return refusal(obstacleError(this.action.label, obstacle));
    return obstacle.nearest.failure ? this.uncompilable([obstacle.nearest]) : (failed as BareResult);
  }

  private uncompilable(sources: readonly Known[]): BareResult {
    const message = (source: string): string => `cannot compile ${source} in build '${this.action.rule.owner}'`;
    return (
      this.headerTie(sources) ?? {
        status: 1,
        output: sources.map(({ failure }) => failure?.output).join(""),
        diagnostics: sources.map(({ source }) => ({ severity: "error", message: message(source) })),
      }
    );
  }

  private headerTie(chosen: readonly Known[]): BareResult | undefined {
    for (const each of chosen) {
      const tie = this.conflictsOf(each).find(([, rival]) => rival);
      if (tie)
        return refusal(
          tieError(`${each.source} includes a header that could be ${tie.join(" or ")}, which are equally near`),
        );
    }
    return undefined;
  }

  /** Only a header that the compiler did read counts, since its `#include` may stand under a false `#if`. */
  private conflictsOf({ object, conflicts = [] }: Known): HeaderConflict[] {
    return conflicts.filter(([found]) => this.readBy(object).includes(normalize(found)));
  }
}

function isOwn({ role }: Known): boolean {
  return role === "main" || role === "own";
}

/** Whether it cannot be compiled, and seems to be neither for another system nor a test's data. */
function hasMistake({ failure, isExtra }: Known): boolean {
  return failure !== undefined && !failure.isForeign && !isExtra;
}

/** Whether it belongs to the C++ library or to the compiler, as in `void std::swap<int>(int&, int&)`. */
function isStandard(symbol: string): boolean {
  return /^[^(<]*\b(std|__\w+)::|^(operator (new|delete)|DW\.ref\.|__clang_|__x86\.)/.test(symbol);
}

function hasWord(text: string, word: string): boolean {
  return new RegExp(`\\b${escapeRegExp(word)}\\b`).test(text);
}

function refusal(error: Diagnostic): BareResult {
  return { status: 1, output: "", diagnostics: [error] };
}
