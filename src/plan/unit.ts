// Plans one build, given its planned dependencies: generate, compile, link, copy.

import { basename } from "node:path";
import type { Action } from "../action/action.ts";
import { copyAction, writeAction } from "../action/bookkeeping.ts";
import { badInput, warning } from "../base/diagnostic.ts";
import { below, folderOf, fromRoot, within } from "../base/paths.ts";
import { companionsOf } from "../toolchain/platform.ts";
import { isInStateFolder } from "../world/state-folder.ts";
import { planCompiles, planResources } from "./actions/compile.ts";
import { planArchive, planLink, rpathsFor } from "./actions/link.ts";
import { copiesOf, publishTool, requestedPlaces } from "./actions/publish.ts";
import {
  allObjects,
  informing,
  isLibrary,
  type PlanContext,
  publicConfigured,
  reachable,
  type Settings,
  type Unit,
} from "./context.ts";
import { resultPath, targetPath } from "./layout.ts";
import { resolveSources } from "./sources.ts";

export async function planUnit(settings: Settings, needs: readonly Unit[], context: PlanContext): Promise<Unit> {
  const { build, type, owner } = settings;
  const generators =
    build.generators.length > 0 ? (await import("./actions/generate.ts")).planGenerators(settings, needs, context) : [];
  const generated = generators.flatMap(({ outputs }) => outputs);
  const configured = settings.configured.map(({ path, text }) => writeAction(owner, path, text));
  const made = [...configured.map(({ outputs }) => outputs[0]), ...generated];
  const provided = informing(needs).flatMap((unit) => (unit.settings === settings ? [] : unit.provides));
  const { compiled, linked, resources } = resolveSources(settings, made, provided, context);
  warnOfHiddenHeaders(settings, compiled, context);
  const inherited = informing(needs, isLibrary).flatMap((unit) => unit.settings.build.embeds);
  const embedded =
    build.embeds.length + inherited.length > 0
      ? await (await import("./actions/embed.ts")).planEmbeds(settings, inherited, [...generated, ...provided], context)
      : undefined;
  const after = [...(embedded ? [embedded.header] : []), ...made, ...provided];
  const written = new Map([
    ...(embedded?.actions ?? []).flatMap(({ outputs, text }) =>
      text === undefined ? [] : [[outputs[0], text] as const],
    ),
    ...[settings, ...informing(needs).map((unit) => unit.settings)].flatMap((each) =>
      each.configured.map(({ path, text }) => [path, text] as const),
    ),
  ]);
  const compiles = await planCompiles({ settings, needs, sources: compiled, after, written, linked }, context);
  const resourceActions = await planResources({ settings, needs, sources: resources, after, written, linked }, context);
  const prebuilt = new Set([...linked, ...settings.libraries.map((word) => fromRoot(settings.cwd, word))]);
  const overwritten = compiles.objects.find((path) => prebuilt.has(path));
  if (overwritten) {
    const message = `compiling would overwrite ${overwritten}, which this build links`;
    throw badInput(message, "change output_dir or output_format", build.at());
  }
  const choosing = build.bare && context.purpose === "build" ? await import("./actions/choice.ts") : undefined;
  const unlinked: Unit = {
    settings,
    needs,
    actions: [
      ...needs.flatMap((unit) => publishTool(unit)),
      ...configured,
      ...generators,
      ...(embedded?.actions ?? []),
      ...(choosing ? choosing.asOptional(compiles.actions, settings) : compiles.actions),
      ...resourceActions,
    ],
    groups: compiles.groups,
    objects: [
      ...compiles.objects,
      ...resourceActions.map(({ outputs }) => outputs[0]),
      ...(embedded?.objects ?? []),
      ...linked,
    ],
    provides: [...generated, ...publicConfigured(settings)],
    hasCxx: compiles.hasCxx,
    modules: compiles.modules,
    result: undefined,
  };

  const product = build.products.at(-1);
  if (product) {
    const result = fromRoot(settings.cwd, product.text);
    const copies = build.copies.map(({ text }) => copyAction(owner, result, fromRoot(settings.cwd, text)));
    return { ...unlinked, actions: [...unlinked.actions, ...copies], provides: [], result };
  }

  const isOnlyForOthers =
    build.sources.length === 0 &&
    (made.length + build.publicIdirs.length + build.publicDefines.length + build.publicFlags.length > 0 ||
      isLibrary(unlinked));
  if (
    compiled.length + linked.length === 0 &&
    !isOnlyForOthers &&
    build.family !== build.name &&
    (build.sources.length > 0 || !hasCode(unlinked))
  ) {
    throw badInput(
      `build '${build.name}' has no sources`,
      "list them under 'sources', as in 'sources: src/*.c'",
      build.at(),
    );
  }
  if (type === "objects") {
    return isLibrary(unlinked) ? unlinked : { ...unlinked, provides: [...unlinked.provides, ...compiles.objects] };
  }
  if (!hasCode(unlinked) || (isOnlyForOthers && build.type === undefined && compiled.length === 0)) return unlinked;

  const result = resultPath(settings);
  const places = requestedPlaces(settings, context);
  const standsIn = [result, targetPath("any"), ...places].map(folderOf);
  // SOURCE_DATE_EPOCH asks for the same bytes wherever the build is made.
  const isPortable =
    context.purpose === "export" || settings.toolchain.isForeign || !!context.world.env("SOURCE_DATE_EPOCH");
  const rpaths = rpathsFor(standsIn, isPortable, settings.toolchain.platform);
  if (type !== "static" && context.tuning.isInUse)
    (await import("./accelerate/archives.ts")).checkLink(unlinked, context);
  const { platform } = settings.toolchain;
  const postlink =
    build.postlinks.length > 0
      ? await (await import("./actions/postlink.ts")).planPostlink(unlinked, result, context)
      : undefined;
  const output = postlink?.linked ?? result;
  const link =
    type === "static" ? [await planArchive(unlinked, output)] : await planLink(unlinked, output, rpaths, true, context);
  if (choosing) link[0] = await choosing.withChoice(link[0] as Action, unlinked);
  // Where there are no rpaths, a program finds its libraries beside it.
  const dlls = (platform.importSuffix && type === "executable" ? reachable(needs, isLibrary) : []).flatMap((unit) =>
    unit.settings.type === "shared" ? (unit.result ?? []) : [],
  );
  const beside = dlls.map((dll) => copyAction(owner, dll, within(folderOf(result), basename(dll))));
  // Node would take the program for an ES module if a package.json above said so.
  if (companionsOf(result, platform).length > 0)
    beside.push(writeAction(owner, `${folderOf(result)}/package.json`, "{}\n"));
  const companions = [...companionsOf(result, platform), ...beside.map(({ outputs }) => outputs[0])];
  const unit: Unit = {
    ...unlinked,
    result,
    companions,
    provides: [...unlinked.provides, ...(postlink?.products ?? [])],
  };
  const copies = places
    .flatMap((place) => copiesOf(unit, place))
    .filter(({ outputs }) => isInStateFolder(outputs[0]) || !outputs[0].endsWith("/package.json"));
  return {
    ...unit,
    actions: [...unlinked.actions, ...link, ...(postlink ? [postlink.action] : []), ...beside, ...copies],
  };
}

/** `#include "config.h"` looks beside the source first, where another build tool may have left one. */
function warnOfHiddenHeaders({ configured, build }: Settings, sources: readonly string[], context: PlanContext): void {
  const folders = configured.length > 0 ? [...new Set(sources.map(folderOf))] : [];
  for (const { path, folder } of configured) {
    const isTemplate = (other: string): boolean => build.configured.some(({ template }) => template?.text === other);
    const rival = folders
      .map((each) => within(each, below(folder, path) as string))
      .find((other) => other !== path && !isTemplate(other) && context.world.kind(other) === "file");
    if (rival === undefined) continue;
    const message = `${rival} hides the header of that name which '${build.name}' configures`;
    context.warnings.push(warning(message, "remove it, or rename it", build.at()));
  }
}

function hasCode(unit: Unit): boolean {
  return (
    allObjects(unit).length > 0 ||
    (unit.settings.type !== "static" && reachable(unit.needs, isLibrary).some(({ result }) => result))
  );
}
