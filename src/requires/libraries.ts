// Decides which copy of each required library is used, fetches it, and offers it to the planner as builds.

import { resolve } from "node:path";
import { cached, memoized } from "../base/collections.ts";
import { badInput, cycleOf, diagnosticsOf, note, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { suggestion } from "../base/suggest.ts";
import { partsOf } from "../project/layers.ts";
import { type BuildInProject, buildNamed, offeredBy } from "../project/lookup.ts";
import type { ForeignBuild, RequiredLibrary } from "../project/model.ts";
import {
  type Build,
  DEFAULT_MODE,
  type ForeignLibrary,
  newBuild,
  type Project,
  type Requirement,
} from "../project/model.ts";
import { expandPaths } from "../world/words.ts";
import { type Content, contentOf, foreignLibrary } from "./content.ts";
import type { RequiresContext } from "./context.ts";
import { requireAgreement } from "./disagreement.ts";
import { Pins } from "./pins.ts";
import type { Source } from "./sources/obtain.ts";
import { obtain } from "./sources/obtain.ts";
import { noteSettings } from "./store.ts";

interface Library {
  readonly requirement: Requirement;
  /** The project whose entry counts. */
  readonly owner: Project;
  /** Undefined if a dry run cannot look into it. */
  content?: Content;
}

export class Libraries {
  readonly pins: Pins;
  private readonly chosen = new Map<string, Library>();
  private readonly sourceOf = memoized(async (entry: Requirement) => obtain(entry, this.pins.of(entry), this.context));
  private readonly visited = new Set<string>();
  private readonly foreignBuilds = new Map<string, Build>();
  /** Those whose `dependencies` are known to form no cycle, and whether they can all be looked into. */
  private readonly whole = new Map<string, boolean>();
  private readonly described = new Map<string, RequiredLibrary | ForeignLibrary>();
  /** The entries that `everything` has tried to fetch. */
  private readonly tried = new Set<Requirement>();

  constructor(
    private readonly root: Project,
    private readonly context: RequiresContext,

    isMoved: (name: string) => boolean = () => false,
  ) {
    this.pins = new Pins(root, context, isMoved);
  }

  get names(): string[] {
    return [...this.chosen.keys()];
  }

  /** The top of a library's source, once it has been fetched. */
  folderOf(name: string): string | undefined {
    return this.chosen.get(name)?.content?.folder;
  }

  /** The builds that `NAME` or `NAME:TARGET` stands for, under the `dependencies` of a build of `project`. */
  async buildsFor(project: Project, name: string, target: Item | undefined): Promise<BuildInProject[]> {
    const before = this.visited.size;
    await this.fetchFor(this.root, false);
    await this.fetchFor(project, false);
    await this.choose(project.requires?.get(name) as Requirement, project, false);
    if (this.visited.size > before) this.pins.save(false);
    noteSettings(this.context.outside);
    const { content, owner, requirement } = this.chosen.get(name) as Library;
    if (content === undefined) return [];
    if (content.project) return target ? [buildNamed(content.project, target)] : offeredBy(content.project);
    const library = content.foreign as ForeignLibrary;
    if (!this.isWhole(name, [])) return [];
    const key = target ? `${name}:${target.text}` : name;
    const foreign = { library, target, others: await this.everything(project) };
    // Its tool may get only the headers of a library that smake builds. The program then has to link that.
    const dependencies = requirement.dependencies.filter(({ text }) => this.chosen.get(text)?.content?.project);
    const fields = {
      ...owner.defaults,
      name: key,
      at: requirement.name.at,
      type: "static",
      isSystem: true,
      foreign,
      dependencies,
    } as const;
    return [{ project: owner, build: cached(this.foreignBuilds, key, () => newBuild(key, fields)) }];
  }

  /**
   * All that the root, `project` and the libraries so far require, whether or not a build lists it, since a library's
   * tool may look for any of it.
   */
  async everything(project: Project): Promise<ForeignBuild["others"]> {
    const before = this.chosen.size;
    const owners = [...this.chosen.values()].flatMap(({ owner, content }) => [owner, content?.project ?? owner]);
    for (const owner of new Set([this.root, project, ...owners]))
      for (const entry of owner.requires?.values() ?? []) await this.chooseUnlisted(entry, owner);
    if (this.chosen.size > before) this.pins.save(false);
    for (const [name, { requirement, content }] of this.chosen) {
      if (this.described.has(name) || content === undefined || !this.isWhole(name, [])) continue;
      this.described.set(name, content.foreign ?? (await this.describe(requirement, content.project as Project)));
    }
    return this.described;
  }

  /** No build has asked for it, so a failure to fetch it must not stop the others. */
  private async chooseUnlisted(entry: Requirement, owner: Project): Promise<void> {
    if (this.chosen.has(entry.name.text) || this.tried.has(entry)) return;
    this.tried.add(entry);
    await this.choose(entry, owner, false).catch((error) => {
      const [cause] = diagnosticsOf(error);
      const message = `nothing that looks for '${entry.name.text}' can get it: ${cause?.message}`;
      this.context.warnings.push(warning(message, cause?.remedy, entry.name.at()));
    });
  }

  /** For a library without a tool of its own. */
  private async describe(requirement: Requirement, project: Project): Promise<RequiredLibrary> {
    const builds = offeredBy(project).map(({ build }) => build);
    // A command under a condition must not be run, since that may not hold.
    const conditional = builds
      .flatMap(partsOf)
      .flatMap(({ publicIdirs }) => publicIdirs.filter(({ text }) => !/[$`]/.test(text)));
    const items = [...builds.flatMap(({ publicIdirs, layers }) => (layers ? [] : publicIdirs)), ...conditional];
    const folders = builds[0]?.isSystem
      ? items.map(({ text }) => text)
      : await expandPaths(items, project.folder, this.context);
    const compiled = builds.filter((build) => partsOf(build).some(({ sources }) => sources.length > 0));
    const names = compiled.map(({ name }) => name);
    const targets = [...project.targets.values()].filter(({ modes }) =>
      names.includes(modes.get(DEFAULT_MODE)?.build?.text ?? ""),
    );
    const source = (await this.sourceOf(requirement)) as Source;
    const inlineKeys = requirement.build && keysOfInline(builds[0] ?? requirement.build);
    const forStore = async (): Promise<ForeignLibrary> => ({
      ...(await foreignLibrary("smake", source, requirement, this.context)),
      builds: requirement.build ? names : targets.map(({ name }) => name),
      inlineKeys,
    });
    // A second copy of a shared library would be loaded in place of the first, and another smake would not know our pins.
    const isStatic = compiled.length > 0 && compiled.every(({ type }) => type === "static");
    const standsAlone = isStatic && (requirement.build ? !!inlineKeys : targets.length > 0 && !project.requires?.size);
    const includeFolders = [...new Set(folders.map((path) => resolve(path)))];
    return {
      requirement,
      folder: resolve(source.folder),
      includeFolders,
      builds: names,
      forStore: standsAlone ? forStore : undefined,
    };
  }

  /** Fetches what the project requires, and what that requires. Without `all`, only what some build mentions. */
  async fetchFor(project: Project, all: boolean): Promise<void> {
    if (this.visited.has(project.folder)) return;
    this.visited.add(project.folder);
    const mentioned = new Set([...project.builds.values()].flatMap(namesRequiredBy));
    const wanted = [...(project.requires ?? [])].flatMap(([name, entry]) => (all || mentioned.has(name) ? entry : []));
    // They are fetched side by side, and then looked into in order, so that a failure is always the same one.
    const ahead = new Set(wanted);
    for (const entry of ahead) for (const needed of entriesNeededBy(entry, project)) ahead.add(needed);
    const fresh = [...ahead].filter(({ name }) => !this.chosen.has(name.text));
    await Promise.allSettled(fresh.map((entry) => this.sourceOf(this.root.requires?.get(entry.name.text) ?? entry)));
    for (const entry of wanted) await this.choose(entry, project, all);
  }

  private async choose(entry: Requirement, asker: Project, all: boolean): Promise<void> {
    const name = entry.name.text;
    const roots = this.root.requires?.get(name);
    const known = this.chosen.get(name);
    if (known && !roots) {
      const digest = (await this.sourceOf(known.requirement))?.pin?.sha256;
      requireAgreement(known, { requirement: entry, owner: asker }, digest, this.context);
    }
    if (known) return;
    const library: Library = roots ? { requirement: roots, owner: this.root } : { requirement: entry, owner: asker };
    const { requirement, owner } = library;
    this.chosen.set(name, library);
    try {
      const source = await this.sourceOf(requirement);
      this.pins.set(name, source?.pin, owner === this.root ? undefined : (owner.requiredAs ?? `${owner.folder}/`));
      library.content = source && (await contentOf(source, requirement, owner, this.context));
      if (source === undefined)
        this.context.warnings.push(note(`would fetch '${name}', which this dry run leaves out`));
    } catch (error) {
      this.chosen.delete(name);
      this.visited.clear();
      throw error;
    }
    const unknown = requirement.dependencies.find(({ text }) => !owner.requires?.has(text));
    if (unknown)
      throw badInput(
        `'${unknown.text}' is not under 'requires'`,
        suggestion(unknown.text, owner.requires?.keys() ?? [], "names"),
        unknown.at(),
      );
    for (const needed of entriesNeededBy(requirement, owner)) await this.choose(needed, owner, all);
    if (library.content?.project && !requirement.build) await this.fetchFor(library.content.project, all);
  }

  /** False if a dry run lacks it or one that it needs. Throws if some need each other. */
  private isWhole(name: string, trail: readonly string[]): boolean {
    const { requirement, content } = this.chosen.get(name) ?? {};
    if (trail.includes(name))
      throw badInput(
        `libraries need each other: ${cycleOf(trail, name)}`,
        "take out one of their 'dependencies'",
        requirement?.name.at(),
      );
    const needs = content?.foreign?.requirement.dependencies ?? [];
    return cached(this.whole, name, () => !!content && needs.every(({ text }) => this.isWhole(text, [...trail, name])));
  }
}

/** A `build` as the keys of a project file of its own. Undefined if it needs more of our project than these can hold. */
function keysOfInline(build: Build): object | undefined {
  const texts = (items: readonly Item[]): string[] => items.map(({ text }) => text);
  const { sources, excludes, flags, defines, idirs, publicIdirs, publicDefines, publicFlags, libraries } = build;
  const keys = {
    sources: texts(sources),
    excludes: texts(excludes),
    libraries: texts(libraries),
    standard: build.standard?.text,
    flags: texts(flags),
    defines: texts(defines),
    idirs: texts(idirs),
    public: { idirs: texts(publicIdirs), defines: texts(publicDefines), flags: texts(publicFlags) },
  };
  const others = [
    build.layers ?? [],
    build.interfaceItems,
    build.generators,
    build.configured,
    build.embeds,
    build.fileFlags,
    build.finds,
    build.packages,
  ];
  return others.some((list) => list.length > 0) || /[$`]|\.\./.test(JSON.stringify(keys)) ? undefined : keys;
}

/** The other entries of its project that an entry names. */
function entriesNeededBy({ dependencies, build }: Requirement, { requires }: Project): Requirement[] {
  const names = [...dependencies.map(({ text }) => text), ...(build ? namesRequiredBy(build) : [])];
  return names.flatMap((name) => requires?.get(name) ?? []);
}

function namesRequiredBy(build: Build): string[] {
  return partsOf(build).flatMap(({ dependencies }) => dependencies.map(({ text }) => text.replace(/:.*/, "")));
}
