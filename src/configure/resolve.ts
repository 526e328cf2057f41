// Decides the conditions that loading left open, since they depend on the mode, the toolchain or a check.

import { fromRoot } from "../base/paths.ts";
import { needsShell, rawWords, unquote } from "../base/shell.ts";
import { openNames, PLATFORM_NAMES, type ValueOf } from "../project/condition.ts";
import { merged, narrowed } from "../project/layers.ts";
import { type Build, DEFAULT_MODE, newBuild, type Project } from "../project/model.ts";
import { Toolchain } from "../toolchain/toolchain.ts";
import { pathMatcher } from "../world/globs.ts";
import type { Inquiry } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { CheckContext } from "./checks.ts";

/** How a build is wanted. */
export interface Flavour {
  readonly mode: string;
  /** That of a built-in mode, or "". */
  readonly variant: string;
}

export interface Resolved {
  /** It has no layers. One that its conditions leave without sources has nothing else either. */
  readonly build: Build;
  readonly toolchain: Toolchain;
  readonly isLeftOut: boolean;
}

export async function resolveBuild(
  project: Project,
  written: Build,
  flavour: Flavour,
  context: CheckContext,
): Promise<Resolved> {
  let build = written;
  let toolchain = await toolchainOf(build, project, context);
  if (build.layers) {
    const situation = situationOf(project, flavour, toolchain);
    const open = narrowed(build.layers, situation);
    const names = open.flatMap(({ condition }) => (condition ? openNames(condition, situation) : []));
    const answers =
      names.length > 0
        ? await (await import("./checks.ts")).answerChecks(names, project, toolchain, context)
        : undefined;
    build = merged(narrowed(open, (name) => answers?.get(name) ?? situation(name)));
    toolchain = await toolchainOf(build, project, context);
  }
  const isLeftOut = !!build.isOptional && hasNothing(build, project.folder, context.world);
  return {
    build: isLeftOut ? newBuild(build.name, { at: build.at, type: "objects", isOptional: true }) : build,
    toolchain,
    isLeftOut,
  };
}

function hasNothing(build: Build, cwd: string, world: World): boolean {
  const isExcluded = pathMatcher(build.excludes, cwd, world);
  const offers = build.family
    ? []
    : [...build.generators, ...build.publicIdirs, ...build.publicDefines, ...build.errors];
  return offers.length === 0 && build.sources.every(({ text }) => isExcluded(fromRoot(cwd, text)));
}

export function toolchainOf(build: Build, { folder }: Project, inquiry: Inquiry): Promise<Toolchain> {
  const compilers = build.compiler ? { c: build.compiler, "c++": build.compiler } : (build.compilers ?? {});
  const prefersCxx = build.sources.some(({ text }) => /\.(cc|cpp|cxx|c\+\+|C)\W*$/.test(text));
  const flags = build.flags.flatMap(({ text }) =>
    rawWords(text)
      .filter((raw) => !needsShell(raw))
      .map(unquote),
  );
  return Toolchain.open({ compilers, prefersCxx, flags }, folder, inquiry);
}

/** The values of all names but checks. */
function situationOf({ options }: Project, { mode, variant }: Flavour, { platform, family }: Toolchain): ValueOf {
  return (name) => {
    if (name === "mode") return [mode, variant];
    if (name === "toolchain") return "host";
    if (PLATFORM_NAMES.includes(name)) return [platform.system, platform.cpu, family].includes(name) ? "1" : "";
    return options?.get(name)?.value;
  };
}

/** The mode, if the project's conditions can tell it from the one whose objects it would otherwise share. */
export function distinctMode({ testedModes }: Project, { mode, variant }: Flavour): string {
  const usual = variant || DEFAULT_MODE;
  return mode !== usual && (testedModes?.has(mode) || (variant === "" && testedModes?.has(usual))) ? mode : "";
}
