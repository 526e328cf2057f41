// Plans one build, given its planned dependencies: generate, compile, link, copy.

import { basename } from "node:path";
import type { Action } from "../action/action.ts";
import { copyAction, symlinkAction, writeAction } from "../action/bookkeeping.ts";
import { badInput, warning } from "../base/diagnostic.ts";
import { below, folderOf, fromRoot, within } from "../base/paths.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { companionsOf } from "../toolchain/platform.ts";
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
import { resultPath, targetPath, twinOf } from "./layout.ts";
import { resolveSources } from "./sources.ts";

export async function planUnit(settings: Settings, needs: readonly Unit[], context: PlanContext): Promise<Unit> {
  const { build, type, owner } = settings;
  const generators =
    build.generators.length > 0
      ? await (await import("./actions/generate.ts")).planGenerators(settings, needs, context)
      : [];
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
  const headers = [settings, ...informing(needs).map((unit) => unit.settings)].flatMap((each) => each.configured);
  const written = new Map(headers.map(({ path, text }) => [path, text]));
  for (const action of embedded?.actions ?? [])
    if (action.kind === "write") written.set(action.outputs[0], action.text);
  const compiles = await planCompiles({ settings, needs, sources: compiled, after, written, linked }, context);
  const resourceActions = await planResources({ settings, needs, sources: resources, after, written, linked }, context);
  const prebuilt = new Set([...linked, ...settings.libraries.map((word) => fromRoot(settings.cwd, word))]);
  const overwritten = compiles.objects.find((path) => prebuilt.has(path));
  if (overwritten) {
    const message = `compiling would overwrite ${overwritten}, which this build links`;
    throw badInput(message, "change output_dir or output_format", build.at());
  }
  const bare = context.purpose === "build" ? build.bare : undefined;

  const resourceObjects = resourceActions.map(({ outputs }) => outputs[0]);
  const unlinked: Unit = {
    settings,
    needs,
    actions: [
      ...needs.flatMap((unit) => publishTool(unit)),
      ...configured,
      ...generators,
      ...(embedded?.actions ?? []),
      ...(bare
        ? (await import("../bare/actions.ts")).asOptional(compiles.actions, bare, settings.cwd)
        : compiles.actions),
      ...resourceActions,
    ],
    groups: compiles.groups,
    objects: [...compiles.objects, ...resourceObjects, ...(embedded?.objects ?? []), ...linked],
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
  const mayBeEmpty =
    isOnlyForOthers || build.family === build.name || (build.sources.length === 0 && hasCode(unlinked));
  if (compiled.length + linked.length === 0 && !mayBeEmpty) {
    throw badInput(
      `build '${build.name}' has no sources`,
      "list them under 'sources', as in 'sources: src/*.c'",
      build.at(),
    );
  }
  if (type === "objects") {
    if (bare) return (await import("./actions/bare.ts")).withIndex(unlinked, bare);
    return isLibrary(unlinked) ? unlinked : { ...unlinked, provides: [...unlinked.provides, ...compiles.objects] };
  }
  if (!hasCode(unlinked) || (isOnlyForOthers && build.type === undefined && compiled.length === 0)) return unlinked;

  const result = resultPath(settings);
  const places = requestedPlaces(settings, context);
  const standsIn = [result, targetPath("any"), ...places].map(folderOf);
  // SOURCE_DATE_EPOCH asks for the same bytes wherever the build is made.
  const isPortable =
    context.purpose === "export" || settings.toolchain.isForeign || !!context.world.env("SOURCE_DATE_EPOCH");
  const twin = type === "shared" ? twinOf(folderOf(result)) : undefined;
  const rpaths = rpathsFor(standsIn, isPortable, settings.toolchain.platform, twin);
  if (type !== "static" && context.tuning.isInUse)
    (await import("./accelerate/archives.ts")).checkLink(unlinked, context);
  const { platform } = settings.toolchain;
  const postlinking = build.postlinks.length > 0 ? await import("./actions/postlink.ts") : undefined;
  const output = postlinking?.linkedPath(result) ?? result;
  const [link, ...names] =
    type === "static" ? [await planArchive(unlinked, output)] : await planLink(unlinked, output, rpaths, true, context);
  const postlink = await postlinking?.planPostlink(unlinked, link, result, context);
  const besideResult = (path: string): string => within(folderOf(result), basename(path));
  const aliases = names.map(({ text, outputs }) => symlinkAction(owner, besideResult(text), besideResult(outputs[0])));
  // Where there are no rpaths, a program finds its libraries beside it.
  const dlls = (platform.importSuffix && type === "executable" ? reachable(needs, isLibrary) : []).flatMap((unit) =>
    unit.settings.type === "shared"
      ? (unit.result ?? [])
      : (unit.settings.required?.sharedFiles.map(({ path }) => path) ?? []),
  );
  const beside: Action[] = [...new Set(dlls)].map((dll) => copyAction(owner, dll, besideResult(dll)));
  // Node would take the program for an ES module if a package.json above said so.
  if (companionsOf(result, platform).length > 0)
    beside.push(writeAction(owner, `${folderOf(result)}/package.json`, "{}\n"));
  const companions = [...companionsOf(result, platform), ...beside.map(({ outputs }) => outputs[0])];
  const provides = [...unlinked.provides, ...(postlinking?.postlinkProducts(settings) ?? [])];
  const unit: Unit = { ...unlinked, result, companions, provides };
  const copies = places
    .flatMap((place) => copiesOf(unit, place))
    .filter(({ outputs }) => isInStateFolder(outputs[0]) || !outputs[0].endsWith("/package.json"));
  const linking = [
    bare ? await (await import("./actions/bare.ts")).withCandidates(link, unlinked, bare) : link,
    ...aliases,
  ];
  return {
    ...unit,
    actions: [...unlinked.actions, ...linking, ...(postlink ? [postlink] : []), ...beside, ...copies],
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
