// Makes the pin win: finds out which required libraries the tool of each one looks for, and builds it with those.
//
// Nobody says beforehand what a library needs. It is built with what is known, the recorder shows what its tool has looked
// for, and if another required library offers one of those names, it is built again: after that one, and with the machine's
// copy hidden. What was learnt is kept in the store, so this happens once.

import { allOf, cached } from "../../base/collections.ts";
import { diagnosticsOf, failure, note, warning } from "../../base/diagnostic.ts";
import { writeFile } from "../../base/write.ts";
import type { ForeignBuild, ForeignLibrary, RequiredLibrary } from "../../project/model.ts";
import type { RequiresContext } from "../context.ts";
import type { Lookups } from "../record/names.ts";
import { librariesAmong } from "../record/names.ts";
import { keyOf, storeFolder } from "../store.ts";
import type { BuiltLibrary } from "./build.ts";
import { builtLibrary, identityOfLibrary } from "./build.ts";
import type { Manner, Recipe } from "./job.ts";
import type { Knowledge } from "./knowledge.ts";
import { hasOwnTool, knowledgeText, mayOffer, offersOfFiles, readKnowledge, withLookups } from "./knowledge.ts";
import { Superseded } from "./library.ts";
import { Wiring } from "./wiring.ts";

export class LibraryGraph {
  private readonly known = new Map<string, Knowledge>();
  /** By signature. */
  private readonly attempts = new Map<string, Promise<BuiltLibrary | undefined>>();
  /** Those that have once been stopped on a suspicion. */
  private readonly stopped = new Set<string>();
  private readonly reported = new Set<string>();
  private current: Wiring | undefined;

  constructor(
    private readonly libraries: ForeignBuild["others"],
    readonly manner: Manner,
    private readonly context: RequiresContext,
  ) {
    for (const [name, library] of libraries) {
      const known = readKnowledge(this.pathOf(library));
      const offers = library.includeFolders
        ? [...new Set([...(known.offers ?? []), ...offersOfFiles(library)])]
        : known.offers;
      this.known.set(name, { ...known, offers });
    }
  }

  get wiring(): Wiring {
    this.current ??= new Wiring(this.libraries, new Map(this.known));
    return this.current;
  }

  /** Resolves to undefined in a dry run that would have to build it. `trail` has the libraries that wait for the answer. */
  async built(name: string, trail: readonly string[] = []): Promise<BuiltLibrary | undefined> {
    // Each round adds to what is known, so this many are never needed.
    for (let round = 0; round < 20 + 4 * this.libraries.size; round++) {
      const { wiring } = this;
      const [outcome] = await Promise.allSettled([this.attempt(name, wiring)]);
      const error = outcome.status === "rejected" ? outcome.reason : undefined;
      if (outcome.status === "fulfilled" && outcome.value === undefined) return undefined;
      this.context.queries.cancel.throwIfAborted();
      const isSettled = (): boolean => this.wiring.signature(name) === wiring.signature(name);
      const sought = wiring.closure(name).flatMap((each) => [...(this.known.get(each)?.sought ?? [])]);
      if (isSettled()) await this.buildPossibleProviders(name, sought, [...trail, ...wiring.closure(name)]);
      if (!isSettled() || error instanceof Superseded) continue;
      if (outcome.status === "rejected") throw error;
      for (const each of wiring.closure(name)) await this.reportOn(each, wiring);
      return outcome.value;
    }
    throw failure(`the libraries that '${name}' needs do not settle`, "list them under its 'dependencies'");
  }

  /** The required library that offers a name which the build `seeker` has written. */
  async providerOf(sought: string, seeker: string): Promise<string | undefined> {
    await this.buildPossibleProviders(seeker, [sought], []);
    return this.wiring.providerOf(sought);
  }

  /** What a library offers shows only once it is built. These are the unbuilt ones whose sources speak of an open name. */
  private async possibleProviders(sought: readonly string[], except: readonly string[]): Promise<string[]> {
    const open = [...new Set(sought)].filter((each) => this.wiring.isOpen(each)).sort();
    const found: string[] = [];
    for (const [name, library] of open.length > 0 ? this.libraries : []) {
      const isUnknown =
        hasOwnTool(library) && this.known.get(name)?.source !== library.source.id && !except.includes(name);
      if (isUnknown && (await mayOffer(library, open, this.context.world))) found.push(name);
    }
    return found;
  }

  private async buildPossibleProviders(
    seeker: string,
    sought: readonly string[],
    trail: readonly string[],
  ): Promise<void> {
    const others = await this.possibleProviders(sought, trail);
    const explore = (other: string): Promise<unknown> =>
      this.built(other, [...trail, ...others]).catch((error) => {
        const message = `'${seeker}' may look for '${other}', and does not get it: ${diagnosticsOf(error)[0]?.message}`;
        this.context.warnings.push(
          warning(message, `to see why, list '${other}' under the 'dependencies' of '${seeker}'`),
        );
      });
    await allOf(others.map(explore));
  }

  private attempt(name: string, wiring: Wiring): Promise<BuiltLibrary | undefined> {
    const signature = wiring.signature(name);
    return cached(this.attempts, signature, () =>
      this.build(name, wiring).catch((error) => {
        if (error instanceof Superseded) this.attempts.delete(signature);
        throw error;
      }),
    );
  }

  private async build(name: string, wiring: Wiring): Promise<BuiltLibrary | undefined> {
    const entry = this.libraries.get(name) as ForeignLibrary;
    const library = (await entry.forStore?.()) ?? entry;
    const needed = wiring.closure(name).filter((each) => each !== name && this.hasPrefix(each));
    const needs = await allOf(needed.map((each) => this.attempt(each, wiring)));
    if (!needs.every((each) => each !== undefined)) {
      this.context.warnings.push(
        note(`this dry run also leaves out '${name}', which needs a library that is not built`),
      );
      return undefined;
    }
    const isOutdated = (): boolean => this.wiring.signature(name) !== wiring.signature(name);
    if (isOutdated()) throw new Superseded();
    const learn = async (lookups: Lookups, hasFailed: boolean): Promise<boolean> => {
      this.learn(library, lookups);
      if (isOutdated() || this.stopped.has(name)) return isOutdated();
      // If it has taken a library that another entry may well offer, compiling it now would most likely be wasted.
      const taken = lookups.taken.flatMap(([, names]) => names.filter((each) => each.startsWith("library:")));
      if ((await this.possibleProviders(hasFailed ? lookups.sought : taken, [name])).length > 0) this.stopped.add(name);
      return this.stopped.has(name);
    };
    const recipe: Recipe = {
      ...this.manner,
      library,
      prefixes: needs.map(({ prefixes }) => prefixes[0] as string),
      includeFolders: wiring.includeFolders(name),
      onlyHeaders: wiring
        .closure(name)
        .filter((each) => !this.hasPrefix(each) && this.libraries.get(each)?.builds?.length),
      hidden: wiring.hidden(name),
      fetched: wiring.fetched(name),
      learn,
      context: this.context,
    };
    const built = await builtLibrary(recipe, keyOf(needs.map(({ digest }) => digest)));
    if (built) this.learn(library, built.lookups, built.offers);
    return built;
  }

  private hasPrefix(name: string): boolean {
    const library = this.libraries.get(name);
    return !!library?.forStore || hasOwnTool(library);
  }

  private learn(library: ForeignLibrary, lookups: Lookups, offers?: readonly string[]): void {
    const name = library.requirement.name.text;
    const old = this.known.get(name) as Knowledge;
    const now = withLookups(old, lookups, offers && { source: library.source.id, offers });
    if (knowledgeText(now) === knowledgeText(old)) return;
    this.known.set(name, now);
    this.current = undefined;
    if (!this.context.outside.dryRun)
      writeFile(this.pathOf(this.libraries.get(name) as RequiredLibrary), knowledgeText(now));
  }

  private pathOf(library: RequiredLibrary): string {
    const identity = hasOwnTool(library) ? identityOfLibrary(library) : [library.includeFolders, library.builds];
    return `${storeFolder(this.context.outside)}/names/${keyOf([identity, this.manner.tools.target])}`;
  }

  /** Tells the user, once, what they should know of a library's final build. */
  private async reportOn(name: string, wiring: Wiring): Promise<void> {
    const { warnings, queries } = this.context;
    if (this.reported.has(name)) return;
    this.reported.add(name);
    const built = await this.attempts.get(wiring.signature(name));
    if (built === undefined) return;
    const { lookups, unwatched, hasOwnStandard, folder } = built;
    if (hasOwnStandard) {
      const message = `'${name}' cannot be built as ${this.manner.standards.join(" and ")}, like the program, and so has its own standard`;
      warnings.push(
        warning(message, `if its headers depend on the standard, give the program that one; its log is ${folder}/log`),
      );
    }
    const taken = librariesAmong(lookups).join(", ");
    if (taken)
      queries.emit({ type: "diagnostic", diagnostic: note(`'${name}' takes these from this machine: ${taken}`) });
    if (unwatched?.length !== 0) {
      const cause = unwatched ? `${unwatched.join(", ")}, which is linked statically,` : "its tool";
      const remedy = `${unwatched ? "" : "that takes Linux and a C compiler for this machine; "}after a change there, run 'smake cache clear'`;
      warnings.push(warning(`smake cannot see what ${cause} has read outside the source of '${name}'`, remedy));
    }
    for (const [, other] of wiring.cycles.filter(([seeker]) => seeker === name)) {
      const message = `'${name}' and '${other}' look for each other, so '${name}' is built without '${other}'`;
      warnings.push(warning(message, "to choose, list one under the 'dependencies' of the other"));
    }
  }
}
