// Fits a build and the libraries under `requires` together. The build gets the pinned library under whatever name it asks
// for one, and the library gets the standard of the programs that link it.

import { cached } from "../../base/collections.ts";
import { diagnosticsOf, warning } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { implied } from "../../base/item.ts";
import type { Flavour } from "../../configure/resolve.ts";
import { resolveBuild } from "../../configure/resolve.ts";
import { partsOf } from "../../project/layers.ts";
import type { BuildInProject } from "../../project/lookup.ts";
import type { Build, Project } from "../../project/model.ts";
import { nameOfLibrary, namesOf } from "../../requires/record/names.ts";
import { graphFor } from "../../requires/tools/usage.ts";
import { languageOfStandard, standardFor, yearOf } from "../../toolchain/compile/standards.ts";
import type { PlacedBuild, PlanContext } from "../context.ts";
import { namedStandards } from "../context.ts";
import { typeOf } from "../settings.ts";
import type { Workspace } from "../workspace.ts";
import { commandsOf } from "./programs.ts";

/** The key under which all the builds are listed that use a required library. */
const ALL = undefined;

export class RequiredPins {
  private groups: Promise<Map<Build | typeof ALL, BuildInProject[]>> | undefined;
  private readonly standards = new Map<BuildInProject[] | undefined, Map<string, Promise<string[]>>>();

  constructor(
    private readonly workspace: Workspace,
    private readonly context: PlanContext,
  ) {}

  /**
   * Returns the build without the packages that are pinned, and the further dependencies that it needs, each with its
   * project.
   */
  async applyTo(
    entry: BuildInProject,
    placed: PlacedBuild,
    flavour: Flavour,
  ): Promise<[PlacedBuild, [Project, Item][]]> {
    const { build, project } = placed;
    if (build.foreign) return [placed, []];
    const programStandards = await this.standardsFor(entry, flavour);
    const [replaced, added]: [Set<Item>, [Project, Item][]] = [new Set(), []];
    for (const item of [...build.packages, ...build.libraries]) {
      const pin = await this.pinFor(item, { ...placed, programStandards });
      if (pin === undefined) continue;
      added.push([pin.owner, { text: pin.dependency, at: item.at }]);
      // The link turns -lNAME into the pinned file, and leaves it for the machine if the library has no such file.
      if (build.packages.includes(item) || pin.isBuiltHere) replaced.add(item);
      if (/[<>=]/.test(item.text)) {
        const message = `'${item.text}' stands for '${pin.dependency}' under 'requires', whose version is not checked`;
        this.context.warnings.push(warning(message, "take out the bound", item.at()));
      }
    }
    const fields = {
      dependencies: [...build.dependencies, ...(await this.toolsOf(placed))],
      packages: build.packages.filter((item) => !replaced.has(item)),
      libraries: build.libraries.filter((item) => !replaced.has(item)),
      ...(project.requiredAs !== undefined && this.standardOfLibrary(placed, programStandards)),
    };
    return [{ ...placed, build: { ...build, ...fields } }, added];
  }

  /** The newest that the programs name which are linked with this build, or with its libraries. A link can hold only one copy. */
  async standardsFor({ build }: BuildInProject, flavour: Flavour): Promise<string[]> {
    this.groups ??= this.findGroups();
    const groups = await this.groups;
    const all = groups.get(ALL) ?? [];
    const group = groups.get(build) ?? all;
    const [own, ofAll] = [await this.standardsOfGroup(group, flavour), await this.standardsOfGroup(all, flavour)];
    // Where a language cannot matter to these programs, they go along with the others, so that one build serves them all.
    const isOnlyC = group.every((member) => hasOnlyC(member.build));
    const shared = ofAll.filter((name) => isOnlyC || languageOfStandard(name) === "c");
    return (["c", "c++"] as const).flatMap((language) => standardFor(language, [...own, ...shared], []) ?? []);
  }

  private standardsOfGroup(group: BuildInProject[], flavour: Flavour): Promise<string[]> {
    const known = cached(this.standards, group, () => new Map<string, Promise<string[]>>());
    return cached(known, JSON.stringify([flavour.mode, flavour.toolchain?.name.text]), async () => {
      const programs = group.filter((member) => typeOf(member.build) === "executable");
      const named: string[] = [];
      for (const member of programs.length > 0 ? programs : group)
        named.push(...(await this.standardsOf(member, flavour)));
      // A program in C89 still needs its libraries built, and hardly any are written in that.
      const usable = named.filter((name) => /^(c|gnu)(\+\+)?\d\w$/.test(name) && yearOf(name) > 1990);
      return (["c", "c++"] as const).flatMap(
        (language) => standardFor(language, [], usable)?.replace(/^gnu/, "c") ?? [],
      );
    });
  }

  /** A build that cannot be resolved is reported when it is planned. */
  private async standardsOf({ project, build: written }: BuildInProject, flavour: Flavour): Promise<string[]> {
    const resolving = written.layers && resolveBuild(project, written, flavour, this.context);
    const build = (await resolving?.catch((error) => void diagnosticsOf(error)))?.build ?? written;
    const inFlags = [...build.publicFlags, ...build.flags].flatMap(
      ({ text }) => text.match(/(?<=(^|\s)-std=)[\w+]+/g) ?? [],
    );
    const wanted = [...inFlags.reverse(), ...namedStandards(build)];
    const [linked, seen] = [[{ project, build }], new Set([written])];
    for (const user of linked)
      for (const item of user.build.dependencies)
        for (const library of await this.workspace.resolveLocally(user.project, item))
          if (!seen.has(library.build) && seen.add(library.build)) linked.push(library);
    const oldest = linked.flatMap((each) => each.build.publicStandard?.text.split(" ") ?? []);
    return (["c", "c++"] as const).flatMap((language) => standardFor(language, wanted, oldest) ?? []);
  }

  /** Two builds are in one group if one links the other, and that other leads to a required library. */
  private async findGroups(): Promise<Map<Build | typeof ALL, BuildInProject[]>> {
    const projects = await this.workspace.localProjects();
    const entries = projects.flatMap((project) => [...project.builds.values()].map((build) => ({ project, build })));
    const users = new Map<Build, BuildInProject[]>();
    const direct: BuildInProject[] = [];
    for (const entry of entries) {
      const parts = partsOf(entry.build);
      const items = parts.flatMap(({ dependencies }) => dependencies);
      const mayUsePin = parts.some(({ packages, libraries }) =>
        [...packages, ...libraries].some((item) => nameIn(item)),
      );
      if (items.some(({ text }) => entry.project.requires?.has(text.replace(/:.*/, ""))) || mayUsePin)
        direct.push(entry);
      for (const item of items)
        for (const { build } of await this.workspace.resolveLocally(entry.project, item))
          if (typeOf(build) !== "executable") cached(users, build, () => []).push(entry);
    }
    const groups = new Map<Build | typeof ALL, BuildInProject[]>();
    const reached = new Set(direct);
    for (const entry of reached) {
      const own = cached(groups, entry.build, () => [entry]);
      for (const user of users.get(entry.build) ?? []) {
        reached.add(user);
        const other = groups.get(user.build) ?? [user];
        if (other === own) continue;
        own.push(...other);
        for (const member of other) groups.set(member.build, own);
      }
    }
    return groups.set(ALL, [...reached]);
  }

  /** For a required library that smake builds. Only an older standard of C++ gives way, and not one that the user has written. */
  private standardOfLibrary({ build, project }: PlacedBuild, programs: readonly string[]): Pick<Build, "standard"> {
    const isInline = !!this.workspace.root.requires?.get(project.requiredAs ?? "")?.build;
    // Its own project file may count on what compilers take by themselves, and the user could not mend that.
    const usable = programs.filter((name) => isInline || yearOf(name) >= 2017);
    const wanted = [...namedStandards(build), ...usable.map((name) => name.replace(/^c/, "gnu"))];
    const names = [standardFor("c", wanted, []), standardFor("c++", wanted, isInline ? [] : usable)];
    return usable.length === 0 ? {} : { standard: implied(names.filter((name) => name).join(" ")) };
  }

  /** The entry of `requires` that an item of `packages` or `libraries` stands for, if any does. */
  private async pinFor(
    item: Item,
    placed: PlacedBuild,
  ): Promise<{ owner: Project; dependency: string; isBuiltHere: boolean } | undefined> {
    const [{ project, build }, { root }] = [placed, this.workspace];
    const sought = project.requires?.size || root.requires?.size ? nameIn(item) : undefined;
    if (sought === undefined) return undefined;
    const others = await (await this.workspace.required()).everything(project);
    const name = await (await graphFor(others, placed, this.context)).providerOf(sought, build.name);
    const owner = [project, root].find(({ requires }) => requires?.has(name ?? ""));
    if (name === undefined || owner === undefined || name === project.requiredAs) return undefined;
    // In ZLIB::ZLIB the second part stands for the whole package.
    const part = /::([\w.+-]+)\s*([<>=!].*)?$/.exec(item.text)?.[1];
    const dependency = part === undefined || nameOfLibrary(part) === sought ? name : `${name}:${part}`;
    return { owner, dependency, isBuiltHere: !!others.get(name)?.builds?.map(nameOfLibrary).includes(sought) };
  }

  /** The programs that its generators name, among those of the required libraries that smake builds. */
  private async toolsOf({ build, project }: PlacedBuild): Promise<Item[]> {
    const [words, tools] = [new Set(commandsOf(build)), [] as Item[]];
    for (const item of words.size > 0 ? build.dependencies : []) {
      const [name = ""] = item.text.split(":");
      const [first] = project.requires?.has(name) ? await this.workspace.resolve(project, item) : [];
      const builds = first?.project.requiredAs === name ? [...first.project.builds.values()] : [];
      const named = builds.filter((each) => typeOf(each) === "executable" && words.has(each.name));
      tools.push(...named.map((each) => ({ text: `${name}:${each.name}`, at: item.at })));
    }
    return tools;
  }
}

/** Judges by the sources as they are written, under any condition. */
export function hasOnlyC(build: Build): boolean {
  return partsOf(build).every(({ sources }) => sources.every(({ text }) => text.endsWith(".c")));
}

/**
 * The name under which an item of `packages` or `libraries` looks for a library. Undefined for a path, or a part of the
 * toolchain.
 */
function nameIn({ text }: Item): string | undefined {
  const [, name] = /^(?:-l)?(\w[\w+-]*(?:\.\d+)*)(?:::[\w.:+-]+)?\s*(?:[<>=!].*)?$/.exec(text) ?? [];
  return name === undefined ? undefined : namesOf(`${name}.pc`)[0];
}
