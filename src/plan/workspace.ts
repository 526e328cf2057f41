// Resolves the names under `dependencies`, loading other projects as they are named.

import { join, relative } from "node:path";
import { cached } from "../base/collections.ts";
import { badInput, diagnosticsOf } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { nearest } from "../base/suggest.ts";
import { partsOf } from "../project/layers.ts";
import { loadProject } from "../project/load.ts";
import { type BuildInProject, buildNamed, offeredBy } from "../project/lookup.ts";
import type { Build, BuildType, Project } from "../project/model.ts";
import type { RequiresContext } from "../requires/context.ts";
import type { Libraries } from "../requires/libraries.ts";
import { FROM_PROJECT } from "../world/missing.ts";
import { typeOf } from "./settings.ts";

export class Workspace {
  private readonly projects = new Map<string, Promise<Project>>();
  private libraries: Libraries | undefined;
  private pic: Promise<Set<Build>> | undefined;

  constructor(
    readonly root: Project,
    /** The lesser one will do if only `localProjects` is asked for. */
    private readonly context: RequiresContext | Pick<RequiresContext, "world" | "warnings">,
  ) {
    this.projects.set("", Promise.resolve(root));
  }

  /** The builds that one item of `dependencies` stands for. */
  async resolve(project: Project, item: Item): Promise<BuildInProject[]> {
    if (project.builds.has(item.text)) return [buildNamed(project, item)];
    const [required = "", ...target] = item.text.split(":");
    if (project.requires?.has(required) && "outside" in this.context) {
      return (await this.required()).buildsFor(
        project,
        required,
        target.length > 0 ? { text: target.join(":"), at: item.at } : undefined,
      );
    }
    const isFolder = (path: string): boolean => this.context.world.kind(fromRoot(project.folder, path)) === "folder";
    const [, before = "", name] = /^(.+):([^:]+)$/.exec(item.text) ?? [];
    if (isFolder(item.text)) return offeredBy(await this.projectAt(project, item.text, item));
    if (name !== undefined && isFolder(before)) {
      return [buildNamed(await this.projectAt(project, before, item), { text: name, at: item.at })];
    }
    const close = nearest(required, project.requires?.keys() ?? []);
    if (close)
      throw badInput(`'${required}' is neither a build nor a required library`, `did you mean '${close}'?`, item.at());
    if (!/[/:]/.test(item.text)) return [buildNamed(project, item)];
    throw badInput(`there is no folder '${before || item.text}'`, FROM_PROJECT, item.at());
  }

  /** Only for a workspace that has the fuller context. */
  async required(): Promise<Libraries> {
    const { Libraries } = await import("../requires/libraries.ts");
    this.libraries ??= new Libraries(this.root, this.context as RequiresContext);
    return this.libraries;
  }

  /**
   * Whether a build's code ends up in a shared library. The whole project decides, and not the targets asked for,
   * so that building one target never recompiles another's objects.
   */
  async needsPic({ project, build }: BuildInProject, type: BuildType): Promise<boolean> {
    if (type === "shared") return true;
    if (type === "executable" || partsOf(build).every((part) => part.type === undefined)) return false;
    // Finding out would mean fetching libraries that the request may not need.
    if (project.requiredAs !== undefined) return true;
    this.pic ??= this.findPic();
    return (await this.pic).has(build);
  }

  /** The root, and every project that one of these depends on by its folder. */
  async localProjects(): Promise<Project[]> {
    const projects = new Set([this.root]);
    for (const project of projects) {
      const items = [...project.builds.values()].flatMap(partsOf).flatMap(({ dependencies }) => dependencies);
      for (const item of items)
        for (const entry of await this.resolveLocally(project, item)) projects.add(entry.project);
    }
    return [...projects];
  }

  /** Fetches nothing. A dependency that cannot be resolved is reported when its build is planned. */
  async resolveLocally(project: Project, item: Item): Promise<BuildInProject[]> {
    if (project.requires?.has(item.text.replace(/:.*/, ""))) return [];
    return this.resolve(project, item).catch((error) => diagnosticsOf(error) && []);
  }

  private async findPic(): Promise<Set<Build>> {
    const seen = { plain: new Set<Build>(), pic: new Set<Build>() };
    const visit = async ({ project, build }: BuildInProject, inShared: boolean): Promise<void> => {
      // An open condition is taken to hold if that means more code of this kind.
      const types = [
        build,
        ...(build.layers ?? []).flatMap(({ condition, part }) => (condition && part.type ? part : [])),
      ].map(typeOf);
      const pic = types.includes("shared") || (inShared && types.some((type) => type !== "executable"));
      const set = pic ? seen.pic : seen.plain;
      if (set.has(build)) return;
      set.add(build);
      for (const item of partsOf(build).flatMap((part) => part.dependencies)) {
        for (const entry of await this.resolveLocally(project, item)) await visit(entry, pic);
      }
    };
    for (const build of this.root.builds.values()) await visit({ project: this.root, build }, false);
    return seen.pic;
  }

  private projectAt(from: Project, written: string, item: Item): Promise<Project> {
    const path = fromRoot(from.folder, written);
    const folder = this.context.world.realPath(path) ?? path;
    // So that watch mode sees the link being pointed elsewhere.
    if (folder !== path) this.context.world.touch(path);
    return cached(this.projects, folder, () => this.load(folder, from, item));
  }

  private async load(folder: string, from: Project, item: Item): Promise<Project> {
    try {
      const project = await loadProject(
        folder,
        this.context.world,
        from.handsDown ?? { variables: [], settings: new Map() },
      );
      this.context.warnings.push(...project.warnings);
      return from.requiredAs === undefined
        ? project
        : { ...project, requiredAs: join(from.requiredAs, relative(from.folder, folder)) };
    } catch (error) {
      const [first] = diagnosticsOf(error);
      throw first && !first.place ? badInput(first.message, first.remedy, item.at()) : error;
    }
  }
}
