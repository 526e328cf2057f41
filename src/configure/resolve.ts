// Decides the conditions that loading left open, since they depend on the mode, the toolchain or a check.

import { badInput } from "../base/diagnostic.ts";
import { fromRoot } from "../base/paths.ts";
import { needsShell, rawWords, unquote } from "../base/shell.ts";
import { openNames, PLATFORM_NAMES, type ValueOf } from "../project/condition.ts";
import { merged, narrowed } from "../project/layers.ts";
import { type Build, DEFAULT_MODE, newBuild, type Project } from "../project/model.ts";
import { buildMachineSpec } from "../toolchain/choose/compilers.ts";
import { findSpec, HOST_NAME, type ToolchainSpec } from "../toolchain/choose/spec.ts";
import { Toolchain } from "../toolchain/toolchain.ts";
import { FLAG_VARIABLES } from "../toolchain/user-flags.ts";
import { pathMatcher } from "../world/globs.ts";
import type { WorldContext } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { CheckContext } from "./checks.ts";

/** How a build is wanted. */
export interface Flavour {
  readonly mode: string;
  /** That of a built-in mode, or "". */
  readonly variant: string;
  /** Undefined for the usual one. */
  readonly toolchain?: ToolchainSpec;
  /** The toolchain is the user's choice, and not a build's own. */
  readonly isChosen?: boolean;
  /** It is for a generator to run, in a build for another platform. */
  readonly isForBuildMachine?: boolean;
  /** Only for a library that its own tool builds: the standards of the programs that link it. */
  readonly programStandards?: readonly string[];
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
  let toolchain = await toolchainOf(build, project, flavour, context);
  if (build.layers) {
    const situation = situationOf(project, flavour, toolchain);
    const open = narrowed(build.layers, situation);
    const names = open.flatMap(({ condition }) => (condition ? openNames(condition, situation) : []));
    const answers =
      names.length > 0
        ? await (await import("./checks.ts")).answerChecks(names, project, toolchain, context)
        : undefined;
    build = merged(narrowed(open, (name) => answers?.get(name) ?? situation(name)));
    if (build.toolchain !== written.toolchain) {
      throw badInput(
        "only an option can decide a build's toolchain",
        "other conditions depend on the toolchain themselves",
        build.toolchain?.at(),
      );
    }
    toolchain = await toolchainOf(build, project, flavour, context);
  }
  const isLeftOut = !!build.isOptional && hasNothing(build, project.folder, context.world);
  if (isLeftOut) build = newBuild(build.name, { at: build.at, type: "objects", isOptional: true });
  return { build, toolchain, isLeftOut };
}

function hasNothing(build: Build, cwd: string, world: World): boolean {
  const isExcluded = pathMatcher(build.excludes, cwd, world);
  const offers = build.family
    ? []
    : [...build.generators, ...build.publicIdirs, ...build.publicDefines, ...build.errors];
  return offers.length === 0 && build.sources.every(({ text }) => isExcluded(fromRoot(cwd, text)));
}

export async function toolchainOf(
  build: Build,
  { folder }: Project,
  flavour: Flavour,
  context: WorldContext,
): Promise<Toolchain> {
  const compilers = build.compiler ? { c: build.compiler, "c++": build.compiler } : (build.compilers ?? {});
  const prefersCxx = build.sources.some(({ text }) => /\.(cc|cppm?|cxxm?|ixx|mpp|c\+\+|C)\W*$/.test(text));
  const words = build.flags.flatMap(({ text }) => rawWords(text));
  const flags = words.filter((raw) => !needsShell(raw)).map(unquote);
  const { toolchain: spec, isChosen, isForBuildMachine } = flavour;
  const flagSuffix = isForBuildMachine ? "_FOR_BUILD" : isChosen || spec === undefined ? "" : undefined;
  const settings = { compilers, prefersCxx, flags, flagSuffix };
  if (spec?.name.text !== HOST_NAME) return Toolchain.open(spec, settings, folder, context);
  // The host's toolchain is the usual one, and shares its objects, unless that has been set up for another platform.
  const usual = await Toolchain.open(undefined, settings, folder, context);
  if (usual.isForeign) return Toolchain.open(buildMachineSpec(context.world), settings, folder, context);
  const hasOtherFlags =
    isForBuildMachine && FLAG_VARIABLES.some((name) => context.world.env(name) || context.world.env(name + flagSuffix));
  return hasOtherFlags ? Toolchain.open(spec, settings, folder, context) : usual;
}

/** How a build is wanted for its own sake: with the user's toolchain, or else its own. */
export function ownFlavour(
  project: Project,
  build: Build,
  mode: Pick<Flavour, "mode" | "variant">,
  context: CheckContext,
): Flavour {
  const { chosenToolchain, world } = context;
  const toolchain =
    chosenToolchain ?? (build.toolchain && findSpec(build.toolchain, project.toolchains ?? new Map(), world));
  return { mode: mode.mode, variant: mode.variant, toolchain, isChosen: chosenToolchain !== undefined };
}

/** The values of all names but checks. */
function situationOf(
  { options }: Project,
  { mode, variant }: Flavour,
  { platform, family, name: toolchain }: Toolchain,
): ValueOf {
  return (name) => {
    if (name === "mode") return [mode, variant];
    if (name === "toolchain") return toolchain || HOST_NAME;
    if (PLATFORM_NAMES.includes(name))
      return [platform.system, platform.cpu, family === "emscripten" ? "clang" : family].includes(name) ? "1" : "";
    return options?.get(name)?.value;
  };
}

/** The mode, if the project's conditions can tell it from the one whose objects it would otherwise share. */
export function distinctMode({ testedModes }: Project, { mode, variant }: Flavour): string {
  const usual = variant || DEFAULT_MODE;
  return mode !== usual && (testedModes?.has(mode) || (variant === "" && testedModes?.has(usual))) ? mode : "";
}
