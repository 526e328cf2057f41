// Decides from what is known which required libraries each one is built with, and which files of the machine it must not see.

import { cached, memoized } from "../../base/collections.ts";
import type { ForeignBuild, ForeignLibrary } from "../../project/model.ts";
import { nameOfLibrary } from "../record/names.ts";
import { keyOf } from "../store.ts";
import type { Knowledge } from "./knowledge.ts";
import { hasOwnTool } from "./knowledge.ts";

export class Wiring {
  /** The libraries that offer each name. One that also looks for it merely carries a copy, and comes last. */
  private readonly providers = new Map<string, string[]>();
  /** Pairs of which the first looks for the second and does not get it, since that one has turned out to need the first. */
  readonly cycles: [seeker: string, other: string][] = [];
  private readonly needs = new Map<string, string[]>();
  private readonly offers = new Map<string, Set<string>>();

  /** The library and all that it needs, each before those that it needs itself. */
  readonly closure: (name: string) => readonly string[] = memoized((name: string) => this.reachedFrom(name));

  /** It changes with anything that decides how the library, or one that it needs, is built. */
  readonly signature: (name: string) => string = memoized((name: string) =>
    keyOf([name, this.hidden(name), [...this.fetched(name).keys()], this.needs.get(name)?.map(this.signature)]),
  );

  constructor(
    private readonly libraries: ForeignBuild["others"],
    private readonly known: ReadonlyMap<string, Knowledge>,
  ) {
    const names = [...libraries.keys()].sort();
    for (const name of names) {
      const library = libraries.get(name);
      // A library of headers has no package, so the machine's may stand in for that.
      const ownName = hasOwnTool(library) || library?.builds?.length ? [nameOfLibrary(name)] : [];
      this.offers.set(name, new Set([...ownName, ...(known.get(name)?.offers ?? [])]));
      for (const offer of this.offers.get(name) ?? []) cached(this.providers, offer, () => []).push(name);
      const declared = hasOwnTool(library) ? library.requirement.dependencies.map(({ text }) => text) : [];
      this.needs.set(
        name,
        [...new Set(declared)].filter((other) => libraries.has(other)),
      );
    }
    for (const [offer, providers] of this.providers) {
      const seeks = (name: string): number => Number(!!known.get(name)?.sought.has(offer));
      providers.sort((a, b) => seeks(a) - seeks(b));
    }
    const declared = new Map(names.map((name) => [name, this.reachedFrom(name)]));
    for (const name of names) {
      const isDeclared = (sought: string): boolean =>
        !!declared.get(name)?.some((other) => other !== name && this.offers.get(other)?.has(sought));
      const missing = [...(known.get(name)?.sought ?? [])].filter((sought) => !isDeclared(sought));
      for (const other of new Set(missing.flatMap((sought) => this.providerOf(sought, name) ?? []).sort())) {
        if (!this.reachedFrom(other).includes(name)) this.needs.get(name)?.push(other);
        else if (!declared.get(other)?.includes(name)) this.cycles.push([name, other]);
      }
    }
  }

  /** The library that `seeker` is to get under a name, if there is one other than itself. */
  providerOf(sought: string, seeker?: string): string | undefined {
    const [first] = this.providers.get(sought) ?? [];
    return first === seeker ? undefined : first;
  }

  /** Whether a library that is not built yet could still be the one for a name. */
  isOpen(sought: string): boolean {
    const provider = this.providerOf(sought);
    return provider === undefined || !!this.known.get(provider)?.sought.has(sought);
  }

  /** The machine's copies of other required libraries, as far as its tool has come across them. */
  hidden(name: string): string[] {
    const isOthers = (each: string): boolean => this.providerOf(each, name) !== undefined;
    return [...(this.known.get(name)?.taken ?? [])]
      .flatMap(([path, names]) => (names.some(isOthers) ? path : []))
      .sort();
  }

  /** The required libraries that its tool would download, by the names under which it would. */
  fetched(name: string): Map<string, ForeignLibrary> {
    const names = [...(this.known.get(name)?.sought ?? [])].flatMap((each) => /^fetched:(.*)/.exec(each)?.[1] ?? []);
    return new Map(
      names.sort().flatMap((each) => {
        const provider = this.providerOf(nameOfLibrary(each), name) ?? "";
        const library = this.closure(name).indexOf(provider) > 0 ? this.libraries.get(provider) : undefined;
        return hasOwnTool(library) ? [[each, library] as const] : [];
      }),
    );
  }

  /** Those of the libraries that it needs whose headers are used where they lie. */
  includeFolders(name: string): string[] {
    return this.closure(name).flatMap((each) => (each !== name && this.libraries.get(each)?.includeFolders) || []);
  }

  private reachedFrom(top: string): string[] {
    const [seen, order]: [Set<string>, string[]] = [new Set(), []];
    const visit = (name: string): void => {
      if (seen.has(name)) return;
      seen.add(name);
      for (const needed of this.needs.get(name)?.toReversed() ?? []) visit(needed);
      order.push(name);
    };
    visit(top);
    return order.reverse();
  }
}
