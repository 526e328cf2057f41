// Tells how a required source is built, and makes a project of one that smake builds itself.

import { dirname, resolve } from "node:path";
import { LibraryTree } from "../bare/library.ts";
import { badInput, note, warning } from "../base/diagnostic.ts";
import { implied } from "../base/item.ts";
import { within } from "../base/paths.ts";
import { quote } from "../base/shell.ts";
import { suggestion } from "../base/suggest.ts";
import { partsOf } from "../project/layers.ts";
import { loadProject } from "../project/load.ts";
import { formatOf } from "../project/locate.ts";
import type { Build } from "../project/model.ts";
import { type ForeignLibrary, newBuild, type Project, type Requirement } from "../project/model.ts";
import { readProjectText } from "../project/values/text.ts";
import type { World } from "../world/world.ts";
import type { RequiresContext } from "./context.ts";
import { headerFolders } from "./header-folders.ts";
import { ownCopy, protectCopy } from "./own-copy.ts";
import type { Source } from "./sources/obtain.ts";
import { unedited } from "./sources/obtain.ts";
import { treeDigest } from "./sources/tree.ts";
import type { Way } from "./ways.ts";
import { evidentWay, SYSTEM_FILES, waysToBuild } from "./ways.ts";

export interface Content {
  /** The top of its source. */
  readonly folder: string;
  readonly project?: Project;
  readonly foreign?: ForeignLibrary;
}

/** Whatever in a project file could make planning run a program of that project's choice. */
const RUNS_CODE = /\$[({]|`|\b(\w*compiler|toolchain|checks)\b|plugin|wrapper|specs|-B|\s@|--config|--ld-path|-fuse-ld/;

/** Undefined if a dry run would have to run its code to tell. With `isRestored`, an edit to its files has just been undone. */
export async function contentOf(
  source: Source,
  requirement: Requirement,
  owner: Project,
  context: RequiresContext,
  isRestored = false,
): Promise<Content | undefined> {
  const { world, outside, warnings } = context;
  const { name, subdir, build } = requirement;
  const top = within(source.folder, subdir?.text ?? "");
  const has = (file: string): boolean => world.kind(within(top, file)) === "file";
  if (world.kind(top) !== "folder") {
    const folders = world.list(source.folder).flatMap((entry) => (entry.kind === "folder" ? entry.name : []));
    throw badInput(
      `'${name.text}' has no folder '${subdir?.text}'`,
      suggestion(subdir?.text ?? "", folders, "folders"),
      subdir?.at(),
    );
  }
  const evident = build || requirement.system ? undefined : evidentWay(has);
  const file = evident?.system ? undefined : evident?.file;
  const ways = (): Way[] => waysToBuild(new LibraryTree(top, name.text, world));
  const guess = build || requirement.system || evident ? undefined : ways().find((way) => way.system);
  const system = requirement.system ?? (evident ?? guess)?.system;
  const headers = (): string[] => headerFolders(top, name.text, world);
  const includeFolders = (): string[] => headers().map((folder) => resolve(within(top, folder)));

  const [wanted] = requirement.system ? SYSTEM_FILES[requirement.system] : [];
  if (system && wanted && !SYSTEM_FILES[system].some(has)) {
    const other = ways().find((way) => way.system === system);
    const remedy = other
      ? `give it 'subdir: ${within(subdir?.text ?? "", other.subdir)}'`
      : "change its 'system' or its 'subdir'";
    throw badInput(`'${name.text}' has no ${wanted}`, remedy, name.at());
  }

  if (system && system !== "headers") {
    const entry = guess?.subdir
      ? { ...requirement, subdir: implied(within(subdir?.text ?? "", guess.subdir)) }
      : requirement;
    const library = await foreignLibrary(system, source, entry, context);
    const isInstalled = !guess && system !== "make" && system !== "sources";
    const foreign = isInstalled ? library : { ...library, isGuessed: !!guess, includeFolders: includeFolders() };
    return { folder: library.folder, foreign };
  }

  const restored = isRestored ? source : await unedited(source, requirement, true, context);
  if (restored !== source) return restored && contentOf(restored, requirement, owner, context, true);
  const idle = [...requirement.dependencies, ...(file ? [] : requirement.with.values())][0];
  if (idle)
    warnings.push(
      warning(`this does nothing, since '${name.text}' is not built by a tool of its own`, "take it out", idle.at()),
    );
  const marks = { requiredAs: name.text, targets: new Map(), warnings: [] };
  if (!build && !file) {
    const fields = { at: name.at, type: "static", isSystem: true, publicIdirs: includeFolders().map(implied) } as const;
    const builds = new Map([[name.text, newBuild(name.text, fields)]]);
    return { folder: resolve(source.folder), project: { ...owner, ...marks, builds } };
  }

  const mayRunCode = (path: string): boolean =>
    formatOf(path) === "make" || RUNS_CODE.test(readProjectText(within(top, path), world));
  if (file && outside.dryRun && mayRunCode(file)) {
    warnings.push(note(`this dry run leaves out '${name.text}', whose project file could run commands`));
    return undefined;
  }
  const home = source.id === undefined ? source.folder : await ownCopy(source, requirement, context);
  const folder = within(home, subdir?.text ?? "");
  const copyOf = source.id && top;
  const project: Project = build
    ? { ...owner, ...marks, folder, copyOf, builds: new Map([[name.text, withHeaders(build, headers)]]) }
    : {
        ...(await loadProject(folder, world, { variables: [], settings: requirement.with })),
        requiredAs: name.text,
        copyOf,
      };
  if (copyOf && !outside.dryRun && !protectCopy(home, source.folder, project, isRestored, context))
    return contentOf(source, requirement, owner, context, true);
  if (folder !== owner.folder) keepFromRepository(folder, copyOf && home, world);
  for (const [option, { at }] of build ? [] : requirement.with) {
    if (!project.options?.has(option))
      throw badInput(
        `'${name.text}' has no option '${option}'`,
        suggestion(option, project.options?.keys() ?? [], "options"),
        at(),
      );
  }
  warnings.push(...project.warnings);
  return { folder: resolve(source.folder), project };
}

/** A `build` that says nothing of its public headers offers those that the library would without it. */
function withHeaders(build: Build, folders: () => string[]): Build {
  if (partsOf(build).some(({ publicIdirs }) => publicIdirs.length > 0)) return build;
  const publicIdirs = folders().map((folder) => implied(folder || "."));
  const layers = build.layers && [
    { part: newBuild(build.name, { publicIdirs, hasImpliedIdirs: true }) },
    ...build.layers,
  ];
  return { ...build, publicIdirs, hasImpliedIdirs: true, layers };
}

export async function foreignLibrary(
  system: ForeignLibrary["system"],
  source: Source,
  requirement: Requirement,
  context: RequiresContext,
): Promise<ForeignLibrary> {
  const isUsers = source.id === undefined;
  const id = source.id ?? (await treeDigest({ folder: source.folder, isUsers }, context.world));
  const verify = (): Promise<unknown> => unedited(source, requirement, false, context);
  const folder = resolve(source.folder);
  return { requirement, folder, system, source: { folder, isUsers, id }, verify };
}

/** Its commands get none of the variables that a git hook sets. In a `copy`, git does not find the user's repository above it. */
function keepFromRepository(folder: string, copy: string | undefined, { preludes }: World): void {
  const unset = "unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_OBJECT_DIRECTORY GIT_COMMON_DIR GIT_PREFIX; ";
  const ceiling = copy ? `export GIT_CEILING_DIRECTORIES=${quote(dirname(resolve(copy)))}; ` : "";
  if (!preludes.get(folder)?.startsWith(unset)) preludes.set(folder, unset + ceiling + (preludes.get(folder) ?? ""));
}
