// Finds the sources that a program of a bare folder needs, by the symbols that it lacks.

import { cached, compareInTurn } from "../base/collections.ts";
import { folderOf, nearness, stem } from "../base/paths.ts";
import { plainNameOf } from "../toolchain/link/symbols.ts";
import type { Inspected } from "./objects.ts";
import type { Role } from "./roles.ts";
import { seemsToDefine, type Uncompiled } from "./uncompiled.ts";

export interface Known extends Inspected, Role {
  readonly failure?: Uncompiled;
  /** The headers of the project that it has read and that mention a name. */
  readonly headersWith: (name: string) => readonly string[];
}

/** Why a symbol cannot be had. */
export type Obstacle =
  | { readonly type: "tie"; readonly symbol: string; readonly rivals: readonly Known[] }
  /** The nearest source with the symbol cannot be compiled or linked, and a farther one must not stand in. */
  | { readonly type: "unusable"; readonly symbol: string; readonly nearest: Known }
  /** Another program has it, and `twin` shows that this one is meant to have its own. */
  | { readonly type: "unfinished"; readonly symbol: string; readonly theirs: Known; readonly twin: string };

export class Needs {
  /** The symbols that only a last resort has, and that are left to the libraries for now. */
  readonly withheld: Set<string> = new Set();
  /** The sources that may not be meant for this program, each with the symbol that it is taken for. */
  readonly borrowed: Map<Known, string> = new Map();
  private readonly definers = new Map<string, Known[]>();
  private readonly broken: readonly Known[];
  private readonly home: string;

  /** `banned` are those that the linker has found fault with, and `unsupplied` are symbols that no library has. */
  constructor(
    private readonly all: readonly Known[],
    private readonly banned: ReadonlySet<Known>,
    private readonly unsupplied: ReadonlySet<string>,
  ) {
    this.home = folderOf(all[0]?.source ?? "");
    this.broken = all.filter(({ failure }) => failure);
    for (const each of all)
      for (const symbol of [...each.symbols.strong, ...each.symbols.weak])
        cached(this.definers, symbol, () => []).push(each);
  }

  /** What has to join `taken` for the sake of `roots`, which are among the result. */
  of(roots: readonly Known[], taken: ReadonlySet<Known>): Set<Known> | Obstacle {
    const added = new Set(roots);
    const isIn = (each: Known): boolean => taken.has(each) || added.has(each);
    // A tie waits, since another symbol may draw in one of its rivals.
    for (;;) {
      const size = added.size;
      let obstacle: Obstacle | undefined;
      const take = (found: Known | Obstacle | undefined): void => {
        if (found && "type" in found) obstacle ??= found;
        else if (found) added.add(found);
      };
      for (const asker of added) {
        for (const symbol of asker.symbols.lacking) {
          const found = this.definers.get(symbol)?.some(isIn) ? undefined : this.definerOf(symbol, asker, isIn);
          take(found);
        }
        for (const symbol of [...asker.symbols.weak, ...asker.symbols.optional])
          take(this.overrideOf(symbol, asker, isIn));
      }
      if (obstacle === undefined || added.size === size) return obstacle ?? added;
    }
  }

  /** Whether one of these has a definition that nothing can replace, or with `mayBeWeak` any at all. */
  isDefinedBy(symbol: string, some: readonly Known[] | ReadonlySet<Known>, mayBeWeak = false): boolean {
    const isAmong = (each: Known): boolean => ("has" in some ? some.has(each) : some.includes(each));
    return (
      this.definers.get(symbol)?.some((each) => (mayBeWeak || each.symbols.strong.has(symbol)) && isAmong(each)) ??
      false
    );
  }

  /** A symbol that it defines and that one of the others does too. */
  clash(one: Known, isIn: (each: Known) => boolean): [symbol: string, other: Known] | undefined {
    for (const symbol of one.symbols.strong) {
      const other = this.definers
        .get(symbol)
        ?.find((each) => each !== one && isIn(each) && each.symbols.strong.has(symbol));
      if (other) return [symbol, other];
    }
    return undefined;
  }

  /** The source that replaces a weak definition, or fills a weak reference, unless it is meant for another program. */
  private overrideOf(symbol: string, asker: Known, isIn: (each: Known) => boolean): Known | Obstacle | undefined {
    const strong = this.definers.get(symbol)?.filter(({ symbols }) => symbols.strong.has(symbol)) ?? [];
    if (strong.length === 0 || strong.some(isIn)) return undefined;
    const meant = strong.filter(
      (each) => (each.role === "own" || each.role === "shared") && !each.isExtra && !this.clash(each, isIn),
    );
    return meant.length > 0 ? this.nearestOf(meant, symbol, asker, isIn) : undefined;
  }

  /** Undefined if it is left to the libraries. */
  private definerOf(symbol: string, asker: Known, isIn: (each: Known) => boolean): Known | Obstacle | undefined {
    const compiled = this.definers.get(symbol);
    if (compiled === undefined) return undefined;
    const name = plainNameOf(symbol);
    const meant = compiled.filter((each) => !this.isLastResort(each, name, asker));
    if (meant.length === 0 && !this.unsupplied.has(symbol)) {
      this.withheld.add(symbol);
      return undefined;
    }
    const found = this.nearestOf(meant.length > 0 ? meant : compiled, symbol, asker, isIn);
    if ("type" in found) return found;
    const twin = found.role === "neighbour" ? this.twinOf(found, name, asker) : undefined;
    if (twin !== undefined && meant.length === 0) return { type: "unfinished", symbol, theirs: found, twin };
    if (meant.length === 0 || (twin !== undefined && !this.hasHeaderOf(found, name, asker)))
      this.borrowed.set(found, symbol);
    return found;
  }

  /** A mock of `rand`, or the next exercise's `strlen`, must not replace the library's. */
  private isLastResort(definer: Known, name: string, asker: Known): boolean {
    if (definer.role === asker.role) return false;
    if (definer.role !== "neighbour") return definer.role === "stand-in";
    const theirs = definer.headersWith(name);
    return !this.hasHeaderOf(definer, name, asker) && !asker.headersWith(name).some((path) => theirs.includes(path));
  }

  /** Whether the caller knows the name from a header that lies with the neighbour. */
  private hasHeaderOf({ source }: Known, name: string, asker: Known): boolean {
    const common = nearness(this.home, folderOf(source)).shared;
    return asker.headersWith(name).some((header) => nearness(folderOf(header), folderOf(source)).shared > common);
  }

  /** The program's own file of the same name as the neighbour's, or its own header where the neighbour has one too. */
  private twinOf({ source, headersWith }: Known, name: string, asker: Known): string | undefined {
    const common = nearness(this.home, folderOf(source)).shared;
    const alike = this.all.flatMap((each) => (stem(each.source) === stem(source) ? each.source : []));
    const hasHeader = headersWith(name).length > 0;
    const headers = asker.headersWith(name).filter((path) => hasHeader || stem(path) === stem(source));
    return [...alike, ...headers].find((path) => nearness(this.home, folderOf(path)).shared > common);
  }

  private nearestOf(
    compiled: readonly Known[],
    symbol: string,
    asker: Known,
    isIn: (each: Known) => boolean,
  ): Known | Obstacle {
    const name = plainNameOf(symbol);
    const all = [...compiled, ...this.broken.filter(({ failure }) => failure && seemsToDefine(failure, name))];
    const headers = all.length > 1 ? asker.headersWith(name) : [];
    const ranked = all
      .map((each) => ({ each, rank: this.rank(each, symbol, asker, headers) }))
      .sort((a, b) => compareInTurn(b.rank, a.rank));
    const isUsable = ({ each }: { each: Known }): boolean => !each.failure && !this.banned.has(each);
    const fits = (one: { each: Known }): boolean => isUsable(one) && !this.clash(one.each, isIn);
    for (const best of [ranked.find(fits), ranked.find(isUsable)]) {
      // One that is passed over must be of the same place and unfit for this program, or else include the other.
      const mayPass = ({ each, rank }: (typeof ranked)[number]): boolean =>
        !!best &&
        (compareInTurn(rank, best.rank) < 0 ||
          fits({ each }) ||
          each === best.each ||
          ((best.each.role === "part" || compareInTurn(rank.slice(0, PLACE), best.rank.slice(0, PLACE)) === 0) &&
            (each.failure?.isForeign ?? true)));
      if (best === undefined || !ranked.every(mayPass)) continue;
      const rivals = ranked
        .filter((one) => fits(one) && compareInTurn(one.rank, best.rank) === 0)
        .map(({ each }) => each);
      return rivals.length > 1 && best.each.symbols.strong.has(symbol) ? { type: "tie", symbol, rivals } : best.each;
    }
    const nearest = ranked.find((one) => !isUsable(one)) ?? (ranked[0] as { each: Known });
    return isUsable(nearest) ? nearest.each : { type: "unusable", symbol, nearest: nearest.each };
  }

  /** Higher is nearer, and the first number that differs decides. */
  private rank(
    { source, role, isExtra, symbols }: Known,
    symbol: string,
    asker: Known,
    headers: readonly string[],
  ): number[] {
    const folder = folderOf(source);
    const fromHome = nearness(this.home, folder);
    return [
      Number(role === "own"),
      Math.max(0, ...headers.map((header) => nearness(folderOf(header), folder).shared)),
      fromHome.shared,
      Number(role !== "neighbour" && role !== "stand-in"),
      Number(role !== "part"),
      Number(!symbols.weak.has(symbol)),
      Number(!isExtra),
      Number(headers.some((header) => stem(header) === stem(source))),
      nearness(folderOf(asker.source), folder).shared,
      -fromHome.steps,
    ];
  }
}

/** So many of the first numbers of a rank say whose a source is. */
const PLACE = 4;
