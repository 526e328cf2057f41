// Plans the files that tell other build tools how to use an installed library: a .pc file, and a CMake package.

import { basename, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import { badInput, warning } from "../../base/diagnostic.ts";
import { DEFERRED } from "../../base/shell.ts";
import { cmakePackage } from "../../packages/describe/cmake-package.ts";
import { pcFile } from "../../packages/describe/pc-file.ts";
import type { Usage } from "../../packages/describe/usage.ts";
import { type InstallSettings, projectName } from "../../project/model.ts";
import { namesStore } from "../../requires/store.ts";
import { movedFlags } from "../../toolchain/flags/named.ts";
import { forCompiling, forLinking, runtimeFlags } from "../../toolchain/flags/route.ts";
import { linkWordsOf } from "../../toolchain/link/line.ts";
import { importLibraryOf } from "../../toolchain/platform.ts";
import { isLibrary, type PlanContext, reachable, sharesSettings, type Unit } from "../context.ts";
import { plainName, resultName, sonameOf } from "../layout.ts";
import type { PlannedGoal } from "../planner.ts";
import type { InstallStep } from "./install.ts";

interface Description {
  readonly step: InstallStep;
  readonly action: Action;
}

export function planDescriptions(goals: readonly PlannedGoal[], prefix: string, context: PlanContext): Description[] {
  const described = goals.flatMap(({ goal: { target }, unit }) =>
    target.install && (target.install.pkgconfig || target.install.cmake)
      ? [{ target, install: target.install, unit, usage: usageOf(unit, target.install, context) }]
      : [],
  );
  return described.flatMap(({ target, install, unit, usage }) => {
    const { folder, owner, project } = unit.settings;
    const file = (to: string, text: string, namesPrefix = false): Description => {
      const from = `${folder}+install/${basename(to)}`;
      return {
        step: { target: target.name, from, to, executable: false, namesPrefix },
        action: writeAction(owner, from, text),
      };
    };
    // A static and a shared library of one name share a .pc file.
    const twins = described.filter(
      (other) => other.install.pkgconfig && other.usage.name === usage.name && other.usage.lib === usage.lib,
    );
    const name = projectName(project);
    if (install.cmake && ![name, usage.build].every((each) => /^[\w.+-]+$/.test(each))) {
      throw badInput(
        `CMake cannot have a target named '${name}::${usage.build}'`,
        "use letters, digits and _ in the build's name and the project's 'name'",
        target.at(),
      );
    }
    const version = project.version ?? usage.version;
    return [
      ...(install.pkgconfig
        ? [
            file(
              `${usage.lib}/pkgconfig/${usage.name}.pc`,
              pcFile(
                twins.map((twin) => twin.usage),
                prefix,
              ),
              true,
            ),
          ]
        : []),
      ...(install.cmake ? cmakePackage(name, version, usage, prefix) : []).map(([each, text]) =>
        file(`${usage.lib}/cmake/${name}/${each}`, text),
      ),
    ];
  });
}

function usageOf(main: Unit, install: InstallSettings, { world, warnings }: PlanContext): Usage {
  const { build, type, project, toolchain } = main.settings;
  if (main.result !== undefined && type === "executable") {
    throw badInput(
      `'${build.name}' is a program, which a .pc file or a CMake package cannot describe`,
      "give those keys to a library",
      build.at(),
    );
  }
  const all = [main, ...reachable(main.needs, sharesSettings).filter((unit) => isLibrary(unit) || !unit.result)];
  const isShared = (unit: Unit): boolean => unit.settings.type === "shared";
  // A shared library has its static ones inside it.
  const linked = all.filter((unit) => unit.result && (isShared(unit) || !isShared(main)));
  const absolute = (path: string): string => resolve(path);
  const known = (words: readonly string[]): string[] => {
    const deferred = words.find((word) => word.startsWith(DEFERRED));
    const local = words.find((word) => word.includes(`${process.cwd()}/`) || namesStore(word));
    if (local)
      warnings.push(
        warning(
          `the installed description of '${build.name}' names a file that is not installed, in ${local}`,
          "it works only while that file is there",
        ),
      );
    if (deferred)
      warnings.push(
        warning(
          `the installed description of '${build.name}' leaves out ${deferred.slice(1)}`,
          "install with smake itself",
        ),
      );
    return words.filter((word) => !word.startsWith(DEFERRED));
  };
  const settings = all.map((unit) => unit.settings);
  const flags = known(settings.toReversed().flatMap((each) => movedFlags(each.publicFlags, each.cwd, absolute)));
  const outside = settings.flatMap((each) => [
    ...each.ldirs.map((folder) => `-L${absolute(folder)}`),
    ...linkWordsOf(
      { ...each, linkageFlags: each.linkageFlags.slice(each.publicLinkageFlags.length), publicLinkageFlags: [] },
      false,
      absolute,
      world,
    ),
    ...runtimeFlags(each.flags).filter((word) => !word.startsWith("-flto")),
  ]);
  const needsCxx = all.some((unit) => unit.hasCxx && !isShared(unit));
  return {
    name: plainName(main.settings)
      .replace(/\.(a|so|dylib|dll)$/, "")
      .replace(/^lib(?=.)/, ""),
    build: build.name,
    project: projectName(project),
    version: (build.version || undefined)?.text ?? project.version,
    projectVersion: project.version,
    bin: install.bin ?? "bin",
    lib: install.lib ?? "lib",
    include: install.include ?? "include",
    type: main.result === undefined ? "headers" : isShared(main) ? "shared" : "static",
    libraries: linked.map((unit) => ({
      file: resultName(unit.settings),
      plainName: plainName(unit.settings),
      soname: isShared(unit) ? sonameOf(unit.settings) : undefined,
      importLibrary: isShared(unit) ? importLibraryOf(resultName(unit.settings), toolchain.platform) : undefined,
      whole: unit.settings.build.whole && !isShared(unit) ? toolchain.platform.whole : undefined,
    })),
    defines: [
      ...new Map(
        settings
          .toReversed()
          .flatMap((each) => each.build.publicDefines)
          .map(({ text }) => [text.replace(/[(=].*/s, ""), text]),
      ).values(),
    ],
    compileFlags: forCompiling(flags, undefined, () => undefined),
    linkFlags: [
      ...runtimeFlags(flags),
      ...forLinking(flags, () => undefined).after,
      ...known(settings.flatMap((each) => movedFlags(each.publicLinkageFlags, each.cwd, absolute))),
    ],
    privateLinkFlags: [...known(outside), ...(needsCxx ? [toolchain.platform.cxxLibrary, "-lm"] : [])],
    packages: [...new Set(settings.flatMap((each) => each.packages?.names ?? []))],
    standards: settings.flatMap((each) => each.publicStandards),
  };
}
