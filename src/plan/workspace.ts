// Resolves the names under `dependencies`, loading other projects as they are named.

import { badInput, diagnosticsOf } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { suggestion } from "../base/suggest.ts";
import { partsOf } from "../project/layers.ts";
import { loadProject } from "../project/load.ts";
import { type Build, type BuildType, DEFAULT_MODE, type LoadOptions, type Project } from "../project/model.ts";
import type { BuildInProject, PlanContext } from "./context.ts";
import { typeOf } from "./settings.ts";

export function buildNamed(project: Project, { text, at }: Item): BuildInProject {
  const build = project.builds.get(text);
  if (build !== undefined) return { project, build };
  const where = project.folder === "" ? "" : ` in ${project.folder}`;
  throw badInput(`unknown build '${text}'${where}`, suggestion(text, project.builds.keys(), "builds"), at());
}

export class Workspace {
  private readonly projects = new Map<string, Promise<Project>>();
  private pic: Promise<Set<Build>> | undefined;

  constructor(
    private readonly root: Project,
    private readonly context: PlanContext,
  ) {
    this.projects.set("", Promise.resolve(root));
  }

  /** The builds that one item of `dependencies` stands for. */
  async resolve(project: Project, item: Item): Promise<BuildInProject[]> {
    if (project.builds.has(item.text)) return [buildNamed(project, item)];
    const isFolder = (path: string): boolean => this.context.world.kind(fromRoot(project.folder, path)) === "folder";
    const [, before = "", name] = /^(.+):([^:]+)$/.exec(item.text) ?? [];
    if (isFolder(item.text)) return offeredBy(await this.projectAt(project, item.text, item));
    if (name !== undefined && isFolder(before)) {
      return [buildNamed(await this.projectAt(project, before, item), { text: name, at: item.at })];
    }
    if (!/[/:]/.test(item.text)) return [buildNamed(project, item)];
    throw badInput(
      `there is no folder '${before || item.text}'`,
      "paths start at the project file's folder",
      item.at(),
    );
  }

  /**
   * Whether a build's code ends up in a shared library. The whole project decides, and not the targets asked for,
   * so that building one target never recompiles another's objects.
   */
  async needsPic(build: Build, type: BuildType): Promise<boolean> {
    if (type === "shared") return true;
    if (type === "executable" || partsOf(build).every((part) => part.type === undefined)) return false;
    this.pic ??= this.findPic();
    return (await this.pic).has(build);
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
        // A dependency that cannot be resolved is reported when its build is planned.
        const entries = await this.resolve(project, item).catch((error) => diagnosticsOf(error) && []);
        for (const entry of entries) await visit(entry, pic);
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
    const project =
      this.projects.get(folder) ?? this.load(folder, from.handsDown ?? { variables: [], settings: new Map() }, item);
    this.projects.set(folder, project);
    return project;
  }

  private async load(folder: string, options: LoadOptions, item: Item): Promise<Project> {
    try {
      const project = await loadProject(folder, this.context.world, options);
      this.context.warnings.push(...project.warnings);
      return project;
    } catch (error) {
      const [first] = diagnosticsOf(error);
      throw first && !first.place ? badInput(first.message, first.remedy, item.at()) : error;
    }
  }
}

/** What a bare `DIR` means: the libraries among that project's targets, else all its libraries, else its targets. */
function offeredBy(project: Project): BuildInProject[] {
  const ofTargets = [...project.targets.values()].flatMap(({ modes, test }) =>
    test ? [] : (project.builds.get(modes.get(DEFAULT_MODE)?.build?.text ?? "") ?? []),
  );
  const isLibrary = ({ type, errors }: Build): boolean => type === "static" || type === "shared" || errors.length > 0;
  const candidates = [ofTargets.filter(isLibrary), [...project.builds.values()].filter(isLibrary), ofTargets];
  return [...new Set(candidates.find((builds) => builds.length > 0))].map((build) => ({ project, build }));
}
