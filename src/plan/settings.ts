// Works out a build's settings: expands its words, and runs its searches.

import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { distinctMode, type Flavour, resolveBuild } from "../configure/resolve.ts";
import { NO_USAGE, type PackageUsage } from "../packages/usage.ts";
import type { BuildInProject } from "../project/lookup.ts";
import type { Build, BuildType, Project } from "../project/model.ts";
import { libraryWords } from "../toolchain/link/line.ts";
import { UserFlags } from "../toolchain/user-flags.ts";
import { expandFlags, expandPaths } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { ConfiguredFile, PlacedBuild, PlanContext, Settings } from "./context.ts";
import { buildFolder, component } from "./layout.ts";
import { warnOfSlips } from "./slips.ts";
import { generatedFiles } from "./sources.ts";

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
  return {
    project,
    build,
    owner: qualifiedName(entry) + (suffix && `@${suffix}`),
    folder: buildFolder(
      context.folder,
      project.requiredAs === undefined ? project.folder : `requires/${project.requiredAs}`,
      build.name,
      suffix,
    ),
    cwd: project.folder,
    type: typeOf(build) === "shared" && toolchain.platform.sharedSuffix === undefined ? "static" : typeOf(build),
    toolchain,
    variant,
  };
}

export async function settingsOf(entry: PlacedBuild, pic: boolean, context: PlanContext): Promise<Settings> {
  const { cwd } = entry;
  const build =
    entry.build.finds.length > 0
      ? await (await import("../packages/find.ts")).applyFinds(entry.build, entry.toolchain, cwd, context.world)
      : entry.build;
  const usage = await outsideUsage(entry, context);
  const plainPackages = build.packages.filter((item) => !isCmakeName(item));
  const packages =
    plainPackages.length > 0
      ? await (await import("../packages/pkg-config.ts")).findPackages(plainPackages, entry.toolchain, cwd, context)
      : undefined;
  warnOfSlips(entry, context);
  const configured = await configuredFiles(entry, context);
  const publicFlags = [...usage.flags, ...(await expandFlags(build.publicFlags, cwd, context))];
  const publicLinkageFlags = await expandFlags(build.publicLinkageFlags, cwd, context);
  return {
    ...entry,
    build,
    pic,
    flags: [...publicFlags, ...(await expandFlags(build.flags, cwd, context))],
    linkageFlags: [...publicLinkageFlags, ...(await expandFlags(build.linkageFlags, cwd, context))],
    publicFlags,
    publicLinkageFlags,
    configured,
    idirs: [...configured.map(({ folder }) => folder), ...(await expandPaths(build.idirs, cwd, context))],
    publicIdirs: [
      ...configured.flatMap((file) => (file.isPublic ? file.folder : [])),
      ...(await expandPaths(build.publicIdirs, cwd, context)),
    ],
    ldirs: await expandPaths(build.ldirs, cwd, context),
    libraries: [...(await libraryWords([...build.libraryFiles, ...build.libraries], cwd, context)), ...usage.libraries],
    publicStandards: [...(build.publicStandard?.text.split(" ") ?? []), ...usage.standards],
    floorStandards: usage.floors,
    packages,
    userFlags: new UserFlags(
      build.readsFlagVariables ? undefined : flagText(build),
      cwd,
      context,
      entry.toolchain.flagSuffix,
    ),
  };
}

function isCmakeName({ text }: Item): boolean {
  return text.includes("::");
}

/** What comes from CMake's packages, or from the library that the build stands for. */
async function outsideUsage(
  { build, toolchain, variant, cwd }: PlacedBuild,
  context: PlanContext,
): Promise<PackageUsage> {
  if (build.foreign)
    return (await import("../requires/tools/usage.ts")).foreignUsage(build.foreign, toolchain, variant, cwd, context);
  const names = build.packages.filter(isCmakeName);
  return names.length > 0
    ? (await import("../packages/cmake/packages.ts")).cmakePackages(names, toolchain, cwd, context)
    : NO_USAGE;
}

/** A later entry replaces one of the same name that came through `extends` or `when`. */
async function configuredFiles(
  { build, project, toolchain, folder: top }: PlacedBuild,
  context: PlanContext,
): Promise<ConfiguredFile[]> {
  const files: ConfiguredFile[] = [];
  for (const file of new Map(build.configured.map((each) => [each.name.text, each])).values()) {
    if (file.template) refuseGenerated(file.template, project, context.world);
    const text = await (await import("../configure/files.ts")).configuredText(file, project, toolchain, context);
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
  const items = [
    compiler,
    ...flags,
    ...publicFlags,
    ...fileFlags.flatMap((entry) => entry.flags),
    ...linkageFlags,
    ...libraries,
  ];
  return items.map((item) => item?.text).join(" ");
}
