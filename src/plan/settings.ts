// Works out a build's settings: expands its words, and runs its searches.
import type { Build, BuildType } from "../project/model.ts";
import { libraryWords } from "../toolchain/link-line.ts";
import { Toolchain } from "../toolchain/toolchain.ts";
import { UserFlags } from "../toolchain/user-flags.ts";
import { expandFlags, expandPaths } from "../world/words.ts";
import type { BuildInProject, PlanContext, Settings } from "./context.ts";
import { buildFolder } from "./layout.ts";

export function typeOf(build: Build): BuildType {
  return build.nolink ? "objects" : (build.type ?? (build.dll ? "shared" : "executable"));
}

export function qualifiedName({ project, build }: BuildInProject): string {
  return project.folder === "" ? build.name : `${project.folder}:${build.name}`;
}

export async function settingsOf(
  entry: BuildInProject,
  variant: string,
  pic: boolean,
  context: PlanContext,
): Promise<Settings> {
  const cwd = entry.project.folder;
  const build =
    entry.build.finds.length > 0
      ? await (await import("../packages/find.ts")).applyFinds(entry.build, cwd, context.world)
      : entry.build;
  const packages =
    build.packages.length > 0
      ? await (await import("../packages/pkg-config.ts")).findPackages(build.packages, cwd, context)
      : undefined;
  const compilers = build.compiler ? { c: build.compiler, "c++": build.compiler } : (build.compilers ?? {});
  const flavour = [variant, context.fast ? "fast" : ""].filter((part) => part !== "").join("+");
  return {
    project: entry.project,
    build,
    owner: qualifiedName(entry) + (flavour && `@${flavour}`),
    folder: buildFolder(context.folder, cwd, build.name, flavour),
    cwd,
    type: typeOf(build),
    toolchain: new Toolchain(compilers, cwd, context),
    variant,
    pic,
    flags: await expandFlags(build.flags, cwd, context),
    linkageFlags: await expandFlags(build.linkageFlags, cwd, context),
    idirs: await expandPaths(build.idirs, cwd, context),
    publicIdirs: await expandPaths(build.publicIdirs, cwd, context),
    ldirs: await expandPaths(build.ldirs, cwd, context),
    libraries: await libraryWords([...build.libraryFiles, ...build.libraries], cwd, context),
    packages,
    userFlags: new UserFlags(build.readsFlagVariables ? undefined : flagText(build), cwd, context),
  };
}

function flagText({ compiler, flags, fileFlags, linkageFlags, libraries }: Build): string {
  const items = [compiler, ...flags, ...fileFlags.flatMap((entry) => entry.flags), ...linkageFlags, ...libraries];
  return items.map((item) => item?.text).join(" ");
}
