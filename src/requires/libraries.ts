// Settles which copy of each required library is used, fetches it, and offers it to the planner as builds.

import { resolve } from "node:path";
import { badInput, note, type SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { suggestion } from "../base/suggest.ts";
import { partsOf } from "../project/layers.ts";
import { type BuildInProject, buildNamed, offeredBy } from "../project/lookup.ts";
import { type Build, type ForeignLibrary, newBuild, type Project, type Requirement } from "../project/model.ts";
import { switchValue } from "../project/options.ts";
import type { World } from "../world/world.ts";
import { type Content, contentOf, packageKey } from "./content.ts";
import type { RequiresContext } from "./context.ts";
import { Pins } from "./pins.ts";
import { obtain } from "./sources/obtain.ts";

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
  private readonly settled = new Set<string>();
  private readonly foreignBuilds = new Map<string, Build>();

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

  /** The builds that `NAME` or `NAME:TARGET` stands for, under the `dependencies` of a build of `project`. */
  async buildsFor(project: Project, name: string, target: Item | undefined): Promise<BuildInProject[]> {
    const before = this.settled.size;
    await this.settle(this.root, false);
    await this.settle(project, false);
    await this.choose(project.requires?.get(name) as Requirement, project, false);
    if (this.settled.size > before) this.pins.save(false);
    const { content, owner, requirement } = this.chosen.get(name) as Library;
    if (content === undefined) return [];
    if (content.project) return target ? [buildNamed(content.project, target)] : offeredBy(content.project);
    const library = this.foreign(name, []);
    const key = target ? `${name}:${target.text}` : name;
    const foreign = library && { library, target };
    const build =
      this.foreignBuilds.get(key) ??
      newBuild(key, { ...owner.defaults, name: key, at: requirement.name.at, type: "static", foreign });
    this.foreignBuilds.set(key, build);
    return foreign ? [{ project: owner, build }] : [];
  }

  /** Fetches what the project requires, and what that requires. Without `all`, only what some build mentions. */
  async settle(project: Project, all: boolean): Promise<void> {
    if (this.settled.has(project.folder)) return;
    this.settled.add(project.folder);
    const mentioned = new Set([...project.builds.values()].flatMap(namesRequiredBy));
    for (const [name, requirement] of project.requires ?? [])
      if (all || mentioned.has(name)) await this.choose(requirement, project, all);
  }

  private async choose(wished: Requirement, asker: Project, all: boolean): Promise<void> {
    const name = wished.name.text;
    const roots = this.root.requires?.get(name);
    const known = this.chosen.get(name);
    if (
      known &&
      !roots &&
      identityOfWish(known.requirement, this.context.world) !== identityOfWish(wished, this.context.world)
    ) {
      throw disagreement([known.requirement, known.owner], [wished, asker]);
    }
    if (known) return;
    const library: Library = roots ? { requirement: roots, owner: this.root } : { requirement: wished, owner: asker };
    const { requirement, owner } = library;
    this.chosen.set(name, library);
    try {
      const source = await obtain(requirement, this.pins.of(requirement), this.context);
      this.pins.set(name, source?.pin, owner === this.root ? undefined : (owner.requiredAs ?? `${owner.folder}/`));
      library.content = source && (await contentOf(source, requirement, owner, this.context));
      if (source === undefined)
        this.context.warnings.push(note(`would fetch '${name}', which this dry run leaves out`));
    } catch (error) {
      this.chosen.delete(name);
      this.settled.clear();
      throw error;
    }
    const unknown = requirement.dependencies.find(({ text }) => !owner.requires?.has(text));
    if (unknown)
      throw badInput(
        `'${unknown.text}' is not under 'requires'`,
        suggestion(unknown.text, owner.requires?.keys() ?? [], "names"),
        unknown.at(),
      );
    for (const other of [
      ...requirement.dependencies.map(({ text }) => text),
      ...(requirement.build ? namesRequiredBy(requirement.build) : []),
    ]) {
      const needed = owner.requires?.get(other);
      if (needed) await this.choose(needed, owner, all);
    }
    if (library.content?.project && !requirement.build) await this.settle(library.content.project, all);
  }

  /** Undefined if a dry run lacks it or one that it needs. */
  private foreign(name: string, trail: readonly string[]): ForeignLibrary | undefined {
    const { requirement, content } = this.chosen.get(name) as Library;
    if (trail.includes(name))
      throw badInput(
        `libraries need each other: ${[...trail, name].join(" → ")}`,
        "take out one of their 'dependencies'",
        requirement.name.at(),
      );
    if (content?.project) {
      throw badInput(
        `'${trail.at(-1)}' is built by its own tool, which cannot use '${name}', since smake builds that`,
        `give '${name}' a 'system'`,
        requirement.name.at(),
      );
    }
    // Left to itself, its tool would take the system's copy of a library that the project has pinned.
    const isSought = (other: string): boolean =>
      ![...trail, name].includes(other) &&
      !!this.chosen.get(other)?.content?.foreign &&
      !!content?.seeks?.includes(packageKey(other));
    const names = new Set([...requirement.dependencies.map(({ text }) => text), ...this.names.sort().filter(isSought)]);
    const needs = [...names].map((other) => this.foreign(other, [...trail, name]));
    return content?.foreign && needs.every((each) => each !== undefined)
      ? { ...content.foreign, requirement, needs }
      : undefined;
  }
}

function namesRequiredBy(build: Build): string[] {
  return partsOf(build).flatMap(({ dependencies }) => dependencies.map(({ text }) => text.replace(/:.*/, "")));
}

function identityOfWish(
  { folder, git, ref, url, path, subdir, patches, system, with: settings }: Requirement,
  world: World,
): string {
  const place = (item: Item | undefined): string | undefined =>
    item && (/^[^/]*:/.test(item.text) ? item.text.replace(/(\.git)?\/*$/, "") : resolve(folder, item.text));
  const options = [...settings].map(([name, { text }]) => `${name}=${switchValue(text) ?? text}`).sort();
  return JSON.stringify([
    [git, url, path].map(place),
    ref?.text,
    subdir?.text,
    system,
    options,
    patches.map(({ text }) => world.digest(fromRoot(folder, text))),
  ]);
}

function disagreement(...sides: [[Requirement, Project], [Requirement, Project]]): SmakeError {
  const [first, second] = sides.map(([{ git, ref, url, path, with: settings }, { requiredAs, folder }]) => {
    const options = [...settings].map(([name, { text }]) => ` ${name}=${text}`).join("");
    return `'${requiredAs ?? folder}' wants ${(git ?? url ?? path)?.text}${ref ? ` at ${ref.text}` : ""}${options && ` with${options}`}`;
  });
  const { name } = sides[1][0];
  return badInput(
    `two projects disagree on '${name.text}': ${first}, and ${second}`,
    `choose one, by putting '${name.text}' under your own 'requires'`,
    name.at(),
  );
}
