// Plans the files that tell other build tools how to use an installed library: a .pc file, and a CMake package.

import { basename, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import { badInput, warning } from "../../base/diagnostic.ts";
import { DEFERRED } from "../../base/shell.ts";
import { cmakePackage } from "../../packages/describe/cmake-package.ts";
import { pcFile } from "../../packages/describe/pc-file.ts";
import type { Usage } from "../../packages/describe/usage.ts";
import { joinedLanguageFlags } from "../../packages/usage.ts";
import { type InstallSettings, projectName } from "../../project/model.ts";
import { namesStore } from "../../requires/store.ts";
import { isLinkable } from "../../source/languages.ts";
import { movedFlags } from "../../toolchain/flags/named.ts";
import { forCompiling, forLinking, runtimeFlags } from "../../toolchain/flags/route.ts";
import { withValuesJoined } from "../../toolchain/flags/syntax.ts";
import { linkWordsOf } from "../../toolchain/link/line.ts";
import { importLibraryOf } from "../../toolchain/platform.ts";
import type { Settings } from "../context.ts";
import { distinctDefines, isShared, librariesOf, type PlanContext, reachable, type Unit } from "../context.ts";
import { plainName, resultName, sonameOf } from "../layout.ts";
import type { PlannedGoal } from "../planner.ts";
import { installedName, requiredLinkFiles } from "./required.ts";
import type { InstallStep } from "./step.ts";

interface Description {
  readonly step: InstallStep;
  readonly action: Action;
}

export function planDescriptions(goals: readonly PlannedGoal[], prefix: string, context: PlanContext): Description[] {
  const described = goals.flatMap(({ goal: { target }, unit }) =>
    target.install && (target.install.pkgconfig || target.install.cmake)
      ? [{ target, install: target.install, unit, usage: usageOf(unit, target.install, goals, context) }]
      : [],
  );
  return described.flatMap(({ target, install, unit, usage }) => {
    const { folder, owner, project } = unit.settings;
    const file = (to: string, text: string, namesPrefix = false): Description => {
      const from = `${folder}+install/${basename(to)}`;
      return { step: { target: target.name, from, to, namesPrefix }, action: writeAction(owner, from, text) };
    };
    // A static and a shared library of one name share a .pc file.
    const isTwin = (other: Usage): boolean => other.name === usage.name && other.lib === usage.lib;
    const twins = described.flatMap((other) => (other.install.pkgconfig && isTwin(other.usage) ? other.usage : []));
    const name = (install.cmake ? install.cmake.package : undefined) ?? projectName(project);
    if (install.cmake && ![name, usage.build].every((each) => /^[\w.+-]+$/.test(each))) {
      throw badInput(
        `CMake cannot have a target named '${name}::${usage.build}'`,
        "use letters, digits and _ in the build's name and the project's 'name'",
        target.at(),
      );
    }
    const pcFiles = (install.pkgconfig ? install.pkgconfig.files : []).map(({ name: own = usage.name, fields }) =>
      file(`${usage.lib}/pkgconfig/${own}.pc`, pcFile(twins, prefix, own, fields), true),
    );
    const cmakeFiles = install.cmake
      ? cmakePackage(
          { ...install.cmake, package: name, isNamed: install.cmake.package !== undefined },
          project.version ?? usage.version,
          usage,
          prefix,
        )
      : [];
    return [...pcFiles, ...cmakeFiles.map(([each, text]) => file(`${usage.lib}/cmake/${name}/${each}`, text))];
  });
}

function usageOf(
  main: Unit,
  install: InstallSettings,
  goals: readonly PlannedGoal[],
  { world, warnings }: PlanContext,
): Usage {
  const { build, type, project, toolchain } = main.settings;
  const hasOwnNames = typeof install.cmake === "object" && install.cmake.targets !== undefined;
  const isProgram = main.result !== undefined && type === "executable";
  if (isProgram && (install.pkgconfig || !hasOwnNames)) {
    throw badInput(
      `'${build.name}' is a program, which a .pc file or a CMake package cannot describe`,
      "give those keys to a library",
      build.at(),
    );
  }
  const all = [main, ...(isProgram ? [] : librariesOf(main))];
  // A shared library has its static ones inside it.
  const linked = all.filter((unit) => unit.result && (isShared(unit) || !isShared(main)));
  const absolute = (path: string): string => resolve(path);
  const warn = (fault: string, remedy: string): unknown =>
    warnings.push(warning(`the installed description of '${build.name}' ${fault}`, remedy));
  const known = (words: readonly string[]): string[] => {
    const deferred = words.find((word) => word.startsWith(DEFERRED));
    const local = words.find((word) => word.includes(`${process.cwd()}/`) || namesStore(word));
    if (local) warn(`names a file that is not installed, in ${local}`, "it works only while that file is there");
    if (deferred) warn(`leaves out ${deferred.slice(1)}`, "install with smake itself");
    return words.filter((word) => !word.startsWith(DEFERRED));
  };
  const settings = all.map((unit) => unit.settings);
  const sharers = reachable(
    [main],
    (unit) => all.includes(unit),
    (unit) => unit.passedOn ?? unit.needs,
  ).map((unit) => unit.settings);
  const flags = known(sharers.toReversed().flatMap((each) => movedFlags(each.publicFlags, each.cwd, absolute)));
  const privateOf = (each: Settings): Settings => ({
    ...each,
    linkageFlags: each.linkageFlags.slice(each.publicLinkageFlags.length),
    publicLinkageFlags: [],
  });
  const outside = settings.flatMap((each) => [
    ...each.ldirs.map((folder) => `-L${absolute(folder)}`),
    ...linkWordsOf(privateOf(each), false, absolute, world).filter(
      (word) => !(each.required && namesStore(word) && isLinkable(word)),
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
    type: isProgram ? "program" : kindOfLibrary(main),
    libraries: [
      ...linked.map((unit) => ({
        file: resultName(unit.settings),
        plainName: plainName(unit.settings),
        soname: isShared(unit) ? sonameOf(unit.settings) : undefined,
        importLibrary: isShared(unit) ? importLibraryOf(resultName(unit.settings), toolchain.platform) : undefined,
        whole: unit.settings.build.whole && !isShared(unit) ? toolchain.platform.whole : undefined,
      })),
      ...requiredLinkFiles(main)
        .map((path) => installedName(path, goals))
        .map((file) => ({ file, plainName: file })),
    ],
    defines: distinctDefines(sharers.toReversed().flatMap((each) => each.build.publicDefines)),
    compileFlags: forCompiling(flags, undefined, () => undefined),
    languageFlags: joinedLanguageFlags(sharers.map((each) => each.languageFlags)),
    linkFlags: withValuesJoined([
      ...runtimeFlags(flags),
      ...forLinking(flags, () => undefined).after,
      ...known(settings.flatMap((each) => movedFlags(each.publicLinkageFlags, each.cwd, absolute))),
    ]),
    privateLinkFlags: [
      ...withValuesJoined(known(outside)),
      ...(needsCxx ? [toolchain.platform.cxxLibrary, "-lm"] : []),
    ],
    packages: [...new Set(settings.flatMap((each) => each.packages?.names ?? []))],
    standards: sharers.flatMap((each) => each.publicStandards),
  };
}

function kindOfLibrary(unit: Unit): Usage["type"] {
  if (unit.result === undefined) return "headers";
  return isShared(unit) ? "shared" : "static";
}
