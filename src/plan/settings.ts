// Works out a build's settings: expands its words, and runs its searches.

import { uniqueBy } from "../base/collections.ts";
import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { distinctMode, type Flavour, resolveBuild } from "../configure/resolve.ts";
import type { Packages } from "../packages/pkg-config.ts";
import { NO_USAGE, type PackageUsage } from "../packages/usage.ts";
import type { BuildInProject } from "../project/lookup.ts";
import { generatedFiles } from "../project/lookup.ts";
import type { Build, BuildType, Project } from "../project/model.ts";
import { libraryWords } from "../toolchain/link/line.ts";
import { UserFlags } from "../toolchain/user-flags.ts";
import { expandFlags, expandPaths } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { ConfiguredFile, PlacedBuild, PlanContext, Settings } from "./context.ts";
import { buildFolder, component } from "./layout.ts";
import { warnOfLikelyMistakes } from "./likely-mistakes.ts";

export function typeOf(build: Build): BuildType {
  return build.nolink ? "objects" : (build.type ?? (build.dll ? "shared" : "executable"));
}

export function qualifiedName({ project, build }: BuildInProject): string {
  if (project.requiredAs !== undefined)
    return project.requiredAs === build.name ? build.name : `${project.requiredAs}:${build.name}`;
  return project.folder === "" ? build.name : `${project.folder}:${build.name}`;
}

export async function placeBuild(entry: BuildInProject, flavour: Flavour, context: PlanContext): Promise<PlacedBuild> {
  const { project } = entry;
  const { build, toolchain } = await resolveBuild(project, entry.build, flavour, context);
  const { variant } = flavour;
  const suffix = [variant, distinctMode(project, flavour), toolchain.name, context.fast ? "fast" : ""]
    .filter((part) => part !== "")
    .join("+");
  const home = project.requiredAs === undefined ? project.folder : `requires/${project.requiredAs}`;
  return {
    project,
    build,
    owner: qualifiedName(entry) + (suffix && `@${suffix}`),
    folder: buildFolder(context.folder, home, build.name, suffix),
    cwd: project.folder,
    type: typeOf(build) === "shared" && toolchain.platform.sharedSuffix === undefined ? "static" : typeOf(build),
    toolchain,
    variant,
    programStandards: flavour.programStandards,
  };
}

export async function settingsOf(entry: PlacedBuild, pic: boolean, context: PlanContext): Promise<Settings> {
  const { cwd } = entry;
  const build =
    entry.build.finds.length > 0
      ? await (await import("../packages/find.ts")).applyFinds(entry.build, entry.toolchain, cwd, context.world)
      : entry.build;
  const required =
    build.foreign && (await (await import("../requires/tools/usage.ts")).foreignUsage(build.foreign, entry, context));
  const usage = required ?? (await cmakeUsage(build.packages, entry, context));
  const packages = await plainPackages(build.packages, entry, context);
  const passedOn = build.packages.filter((item) => !build.privateItems.includes(item));
  const hasPrivate = passedOn.length < build.packages.length;
  const publicUsage = hasPrivate ? await cmakeUsage(passedOn, entry, context) : usage;
  warnOfLikelyMistakes(entry, context);
  const configured = await configuredFiles(entry, context);
  const foldersOf = async (items: readonly Item[]): Promise<string[]> => [
    ...configured.flatMap((file) => (file.isPublic ? file.folder : [])),
    ...(await expandPaths(items, cwd, context)),
    ...(required?.includeFolders ?? []),
  ];
  const forItself = (items: readonly Item[]): Item[] => items.filter((item) => !build.interfaceItems.includes(item));
  const own = {
    publicFlags: [...usage.flags, ...(await expandFlags(forItself(build.publicFlags), cwd, context))],
    publicIdirs: await foldersOf(forItself(build.publicIdirs)),
    languageFlags: usage.languageFlags,
  };
  const isSame = !hasPrivate && build.interfaceItems.length === 0;
  const publicLinkageFlags = await expandFlags(build.publicLinkageFlags, cwd, context);
  const written = build.readsFlagVariables ? undefined : flagText(build);
  return {
    ...entry,
    build,
    pic,
    own,
    flags: [...own.publicFlags, ...(await expandFlags(build.flags, cwd, context))],
    linkageFlags: [...publicLinkageFlags, ...(await expandFlags(build.linkageFlags, cwd, context))],
    publicFlags: isSame
      ? own.publicFlags
      : [...publicUsage.flags, ...(await expandFlags(build.publicFlags, cwd, context))],
    publicLinkageFlags,
    configured,
    idirs: [...configured.map(({ folder }) => folder), ...(await expandPaths(build.idirs, cwd, context))],
    publicIdirs: isSame ? own.publicIdirs : await foldersOf(build.publicIdirs),
    ldirs: await expandPaths(build.ldirs, cwd, context),
    libraries: [...(await libraryWords([...build.libraryFiles, ...build.libraries], cwd, context)), ...usage.libraries],
    publicStandards: [...(build.publicStandard?.text.split(" ") ?? []), ...usage.standards],
    floorStandards: usage.floors,
    languageFlags: publicUsage.languageFlags,
    languageLinkFlags: usage.languageLinkFlags,
    packages,
    publicPackages: hasPrivate ? await plainPackages(passedOn, entry, context) : packages,
    required,
    userFlags: new UserFlags(written, cwd, context, entry.toolchain.flagSuffix),
  };
}

function isCmakeName({ text }: Item): boolean {
  return text.includes("::");
}

async function plainPackages(
  items: readonly Item[],
  { toolchain, cwd }: PlacedBuild,
  context: PlanContext,
): Promise<Packages | undefined> {
  const names = items.filter((item) => !isCmakeName(item));
  return names.length > 0
    ? (await import("../packages/pkg-config.ts")).findPackages(names, toolchain, cwd, context)
    : undefined;
}

async function cmakeUsage(items: readonly Item[], entry: PlacedBuild, context: PlanContext): Promise<PackageUsage> {
  const names = items.filter(isCmakeName);
  return names.length > 0
    ? (await import("../packages/cmake/packages.ts")).cmakePackages(names, entry, context)
    : NO_USAGE;
}

/** A later entry replaces one of the same name that came through `extends` or `when`. */
async function configuredFiles(
  { build, project, toolchain, folder: top }: PlacedBuild,
  context: PlanContext,
): Promise<ConfiguredFile[]> {
  const files: ConfiguredFile[] = [];
  for (const file of uniqueBy(build.configured, ({ name }) => name.text)) {
    if (file.template) refuseGenerated(file.template, project, context.world);
    const text = await (await import("../configure/files.ts")).configuredText(
      file,
      build.values,
      project,
      toolchain,
      context,
    );
    const folder = `${top}/configured/${component(file.name.text)}`;
    files.push({ path: `${folder}/${file.name.text}`, folder, text, isPublic: file.isPublic });
  }
  return files;
}

/** A template is filled in while the build is planned, and so before any generator has run. */
function refuseGenerated({ text, at }: Item, project: Project, world: World): void {
  const outputs = [...generatedFiles(project)];
  const placeOf = (path: string): string => world.realPath(path) ?? path;
  if (!outputs.some((output) => placeOf(output) === placeOf(fromRoot(project.folder, text)))) return;
  throw badInput(`the template ${text} is a generator's output`, "write it in a 'prebuild' instead", at());
}

function flagText({ compiler, flags, publicFlags, fileFlags, linkageFlags, libraries }: Build): string {
  const perFile = fileFlags.flatMap((entry) => entry.flags);
  const items = [compiler, ...flags, ...publicFlags, ...perFile, ...linkageFlags, ...libraries];
  return items.map((item) => item?.text).join(" ");
}
