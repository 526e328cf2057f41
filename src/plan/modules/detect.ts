// Tells from the text of a build's sources whether it has to be scanned for modules, and with which standard.

import { badInput, placeAt } from "../../base/diagnostic.ts";
import { hasModuleExtension } from "../../source/languages.ts";
import { isHeaderUnit, isStandardModule, mayNameType, moduleLinesIn } from "../../source/modules.ts";
import { standardFor, yearOf } from "../../toolchain/compile/standards.ts";
import { FAMILIES } from "../../toolchain/driver.ts";
import {
  type ModuleSupport,
  managesOwnModules,
  moduleSupport,
  standardModules,
} from "../../toolchain/modules/support.ts";
import { LIBCXX } from "../../toolchain/toolchain.ts";
import type { Sources } from "../context.ts";
import { informing, inheritedFlags, type PlanContext, sharesSettings, writtenStandard } from "../context.ts";

export interface ModuleSetup {
  readonly support: ModuleSupport;
  /** For a build that names none. */
  readonly standard: string;
}

/** `mentions` are the files that have a line which looks like one of modules. Undefined if the build needs no scan. */
export async function detectModules(
  { settings, needs, sources }: Sources,
  mentions: readonly string[],
  context: PlanContext,
): Promise<ModuleSetup | undefined> {
  const { toolchain, build } = settings;
  const { world } = context;
  const flags = [...toolchain.flags, ...inheritedFlags(settings, needs), ...settings.flags];
  const lines = mentions.flatMap((path) => {
    const text = world.text(path);
    return moduleLinesIn(text).map((line) => ({ ...line, place: () => placeAt(path, text, line.offset) }));
  });
  // Portable code mentions modules under `#if`, and must go on building where there are none.
  const certain = lines.filter(({ isConditional }) => !isConditional);
  const offered = informing(needs, sharesSettings).flatMap((unit) => unit.modules ?? []);
  const isOffered = offered.length > 0;
  const provides = lines.some(({ keyword }) => keyword === "module");
  const standard = writtenStandard(settings, flags);
  const mayFindModule =
    isOffered ||
    sources.some(hasModuleExtension) ||
    lines.some((line) => line.isExported || /[:.<"]/.test(line.name) || isStandardModule(line.name));
  // With no module to be found, `import first;` can only declare a variable, as it may before C++20.
  if (standard === undefined && !mayFindModule && mentions.every((path) => mayNameType(world.text(path))))
    return undefined;
  const isOld = standard !== undefined && yearOf(standard) < 2020;
  const declaration =
    certain.find(({ keyword, isExported }) => keyword === "module" && isExported) ??
    (isOffered ? certain[0] : undefined);
  if (isOld && declaration)
    throw badInput(
      `modules need C++20, and build '${build.name}' has ${standard}`,
      "write 'standard: c++20'",
      declaration.place(),
    );
  const driver = await toolchain.driver(true);
  const isByHand = managesOwnModules(flags) || (flags.includes("-fmodules-ts") && !provides && !isOffered);
  if (isOld || isByHand || !FAMILIES[driver.family].isKnown) return undefined;
  const support = await moduleSupport(driver, flags, world);
  if (certain.length === 0 && !sources.some(hasModuleExtension)) {
    const isWorthIt = isOffered || (lines.length > 0 && standard !== undefined && !support.isGcc);
    if (!isWorthIt || support.problem) return undefined;
  }

  const place = (certain[0] ?? lines[0])?.place() ?? build.at();
  if (support.problem)
    throw badInput(support.problem, "use g++ 11 or clang 17, or a later one, as with -t clang-22", place);
  if (context.purpose === "export") {
    throw badInput(
      `build '${build.name}' has C++ modules, which an export cannot build`,
      "their order is known only after a scan, so build it with smake",
      place,
    );
  }
  const header = certain.find(isHeaderUnit);
  if (header) throw badInput("smake does not build header units", "write #include in its place", header.place());
  const wantsStd = lines.some(({ name }) => isStandardModule(name));
  const { cxxLibrary } = context;
  const mayChoose = !support.isGcc && !flags.some((word) => word.startsWith("-stdlib="));
  if (cxxLibrary && mayChoose && certain.some(({ name }) => isStandardModule(name))) {
    const has = async (more: string[]): Promise<boolean> =>
      "std" in (await standardModules(driver, [...flags, ...more], world));
    cxxLibrary.isLibcxx ||= !(await has([])) && (await has([LIBCXX]));
  }
  const usual = wantsStd && !support.isGcc ? "gnu++23" : "gnu++20";
  const needed = offered.map((each) => each.standard);
  return { support, standard: standardFor("c++", [usual], needed) ?? usual };
}
