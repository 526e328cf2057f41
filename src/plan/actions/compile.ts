// Plans a build's compiles, in one group for each language and set of flags.
import { basename } from "node:path";
import type { Action } from "../../action/action.ts";
import { warning } from "../../base/diagnostic.ts";
import { folderOf } from "../../base/paths.ts";
import { nearest } from "../../base/suggest.ts";
import type { FileFlags } from "../../project/model.ts";
import type { Language } from "../../source/languages.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import type { Compilation, CompileRequest } from "../../toolchain/compile.ts";
import { expandFlags } from "../../world/words.ts";
import type { PlanContext, Settings, Unit } from "../context.ts";
import { reachable, sharesSettings } from "../context.ts";
import { objectPaths } from "../layout.ts";
import { matcherOf } from "../sources.ts";

export interface Compiles {
  readonly actions: readonly Action[];
  /** In the order of their sources. */
  readonly objects: readonly string[];
  readonly hasCxx: boolean;
}

export async function planCompiles(request: Sources, context: PlanContext): Promise<Compiles> {
  const { settings, sources } = request;
  const objectOf = objectPaths(settings, sources);
  const groups = await groupSources(request, context);
  const wantsSpeed = context.fast || settings.build.pch || typeof settings.build.unity === "number";
  const actions: Action[][] = [];
  for (const group of groups) {
    const { compilation } = group;
    if (wantsSpeed && compilation.canShareHeaders && !group.sources.some((source) => /\.mm?$/.test(source))) {
      const accelerated = (await import("../accelerate/accelerate.ts")).accelerate(group, settings, objectOf, context);
      for (const [source, object] of accelerated.batchOf) objectOf.set(source, object);
      actions.push(accelerated.actions);
    } else actions.push(group.sources.map((source) => compilation.compile(source, objectOf.get(source) as string)));
  }
  return {
    actions: actions.flat(),
    objects: [...new Set(objectOf.values())],
    hasCxx: groups.some(({ compilation }) => compilation.language === "c++"),
  };
}

export interface Sources {
  readonly settings: Settings;
  readonly needs: readonly Unit[];
  readonly sources: readonly string[];
  /** Files that must exist before anything is compiled. */
  readonly after: readonly string[];
}

/** Sources that are compiled alike. */
export interface CompileGroup {
  /** Tells it from the build's other groups, and stays when flags change. */
  readonly name: string;
  readonly compilation: Compilation;
  readonly sources: readonly string[];
}

async function groupSources(request: Sources, context: PlanContext): Promise<CompileGroup[]> {
  const { build, cwd } = request.settings;
  const special = new Map<string, FileFlags>();
  for (const entry of build.fileFlags) {
    const matches = await matcherOf([entry.file], cwd, context.world);
    const exact = request.sources.filter(matches);
    const chosen = exact.length > 0 ? exact : request.sources.filter((source) => basename(source) === entry.file.text);
    for (const source of chosen) special.set(source, entry);
    if (chosen.length > 0) continue;
    const close = nearest(entry.file.text, request.sources);
    const remedy = close ? `did you mean '${close}'?` : "name a source, or write 'default' for all";
    context.warnings.push(
      warning(`'${entry.file.text}' has flags, but is not a source of build '${build.name}'`, remedy, entry.file.at()),
    );
  }
  const members = new Map<FileFlags | undefined, Map<Language | undefined, string[]>>();
  for (const source of request.sources) {
    const byLanguage = members.get(special.get(source)) ?? new Map<Language | undefined, string[]>();
    const sources = byLanguage.get(languageOf(source)) ?? [];
    sources.push(source);
    members.set(special.get(source), byLanguage.set(languageOf(source), sources));
  }
  const shared = sharedByGroups(request);
  const groups: CompileGroup[] = [];
  for (const [entry, byLanguage] of members) {
    const flags = entry ? await expandFlags(entry.flags, cwd, context) : request.settings.flags;
    for (const [language, sources] of byLanguage) {
      const compilation = await request.settings.toolchain.compilation({ ...shared, language, flags });
      groups.push({ name: `${language} ${entry?.file.text ?? ""}`, compilation, sources });
    }
  }
  return groups;
}

/** What all the groups of a build have in common, including what its libraries make public. */
function sharedByGroups({ settings, needs, after }: Sources): Omit<CompileRequest, "language" | "flags"> {
  const { build, owner, variant, pic } = settings;
  const sharers = [settings, ...reachable(needs, sharesSettings).map((unit) => unit.settings)];
  // Of two values for one macro, the later and nearer one counts.
  const macros = [...sharers.toReversed().flatMap((sharer) => sharer.build.publicDefines), ...build.defines];
  const includeFolders = [...new Set([...settings.idirs, ...sharers.flatMap((sharer) => sharer.publicIdirs)])];
  return {
    owner,
    variant,
    pic,
    after,
    launcher: build.launcher,
    standards: build.standard?.text.split(" ") ?? [],
    defines: [...new Map(macros.map(({ text }) => [text.replace(/[(=].*/s, ""), text])).values()],
    includeFolders,
    // So that `#include "parser.h"` finds a generated header, wherever it is written.
    quoteFolders: [...new Set(after.filter(isHeader).map(folderOf))].filter((one) => !includeFolders.includes(one)),
    packageFlags: [...new Map(sharers.map(({ packageFlags }) => [packageFlags.join(), packageFlags])).values()].flat(),
  };
}
