// Works out how a build's sources are compiled: one rule for each language and set of flags.
import { basename } from "node:path";
import type { Action, Rule } from "../base/action.ts";
import { warning } from "../base/diagnostic.ts";
import { isHeader, type Language, languageOf } from "../base/languages.ts";
import { folderOf, operand } from "../base/paths.ts";
import { nearest } from "../base/suggest.ts";
import type { FileFlags } from "../project/model.ts";
import { compileConditions } from "./conditions.ts";
import { type PlanContext, reachable, type Settings, sharesSettings, type Unit } from "./context.ts";
import {
  filesNamedBy,
  forCompiling,
  isCacheable,
  recordsFolder,
  searchPath,
  sideFileExtensions,
  usesProfile,
  valuesOf,
  withResponseFiles,
} from "./flags.ts";
import { launcherFor } from "./launcher.ts";
import { placeContext } from "./programs.ts";
import { matcherOf } from "./sources.ts";
import { compilerFacts, type Driver, driverFor, exactPathFlags } from "./toolchain.ts";
import { expandFlags } from "./words.ts";

export interface CompileRequest {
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
  readonly rule: Rule;
  readonly driver: Driver;
  /** As the compiler will treat them: to g++, a .c file is C++. */
  readonly language: Language | undefined;
  /** The rule's flags, with the contents of response files. */
  readonly allFlags: readonly string[];
  readonly sources: readonly string[];
}

export function compileAction({ rule, allFlags }: CompileGroup, source: string, object: string): Action {
  const stem = object.replace(/\.[^./]*$/, "");
  const sideFiles = sideFileExtensions(allFlags);
  return {
    rule: usesProfile(allFlags) ? { ...rule, optionalInputs: [...(rule.optionalInputs ?? []), `${stem}.gcda`] } : rule,
    label: source,
    operands: ["-c", operand(rule.cwd, source), "-o", operand(rule.cwd, object)],
    inputs: [source],
    outputs: [object, ...sideFiles.map((extension) => stem + extension)],
    ...(sideFiles.includes(".gcno") && { obsoletes: [`${stem}.gcda`] }),
  };
}

export async function groupSources(request: CompileRequest, context: PlanContext): Promise<CompileGroup[]> {
  const { build, cwd } = request.settings;
  const special = new Map<string, FileFlags>();
  for (const entry of build.fileFlags) {
    const matches = await matcherOf([entry.file], cwd, context.premises);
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
  const groups: CompileGroup[] = [];
  for (const [entry, byLanguage] of members) {
    const flags = entry ? await expandFlags(entry.flags, cwd, context) : request.settings.flags;
    for (const [language, sources] of byLanguage) {
      groups.push({
        ...(await ruleFor(request, language, flags, context)),
        name: `${language} ${entry?.file.text ?? ""}`,
        sources,
      });
    }
  }
  return groups;
}

async function ruleFor(
  request: CompileRequest,
  byExtension: Language | undefined,
  written: readonly string[],
  context: PlanContext,
): Promise<Omit<CompileGroup, "name" | "sources">> {
  const { premises } = context;
  const { owner, cwd } = request.settings;
  const driver = await driverFor(request.settings, byExtension, context);
  const forced = valuesOf(written, "-x").at(-1);
  const language =
    forced === "c" || forced === "c++" ? forced : byExtension === "c" && driver.isCxx ? "c++" : byExtension;
  const flags = compileFlags(request, driver, language, written, context);
  const allFlags = withResponseFiles(flags, cwd, premises);
  const facts = await compilerFacts(driver, language === "c++" ? "c++" : "c", allFlags, context);
  const isKnown = driver.family !== "other";
  const rule: Rule = {
    kind: "compile",
    owner,
    cwd,
    tool: driver.command,
    flags,
    toolVariable: isKnown ? (language === "c++" ? "CXX" : "CC") : undefined,
    launcher: await launcherFor(request.settings, driver, context),
    privateFlags: isKnown ? ["-fdiagnostics-color=always", ...exactPathFlags(driver)] : [],
    conditions: compileConditions(driver, premises),
    context: facts.addsDebugInfo || recordsFolder(allFlags) ? { ...facts.context, ...placeContext() } : facts.context,
    optionalInputs: filesNamedBy(allFlags, cwd, premises),
    after: request.after,
    depfile: isKnown,
    search: searchPath(allFlags, cwd, facts.includeFolders, premises),
    cacheable: isKnown && isCacheable(allFlags),
    makesObject: isKnown && !flags.includes("-S") && !flags.includes("-E"),
    responseFile: isKnown,
  };
  return { rule, driver, language, allFlags: isKnown ? allFlags : [] };
}

function compileFlags(
  { settings, needs, after }: CompileRequest,
  driver: Driver,
  language: Language | undefined,
  written: readonly string[],
  { premises }: PlanContext,
): string[] {
  const { build, cwd } = settings;
  const libraries = reachable(needs, sharesSettings);
  const sharers = [settings, ...libraries.map((unit) => unit.settings)];
  // Of two values for one macro, the later and nearer one counts.
  const macros = [...sharers.toReversed().flatMap((sharer) => sharer.build.publicDefines), ...build.defines];
  const defines = [...new Map(macros.map(({ text }) => [text.replace(/[(=].*/s, ""), `-D${text}`])).values()];
  const folders = [...settings.idirs, ...sharers.flatMap((sharer) => sharer.publicIdirs)];
  const includes = [...new Set(folders)].map((folder) => `-I${operand(cwd, folder)}`);
  const packages = [...new Map(sharers.map(({ packageFlags }) => [packageFlags.join(), packageFlags])).values()].flat();
  if (driver.family === "other") return [...written, ...defines, ...includes, ...packages];

  const own = forCompiling(written, language);
  const standard = build.standard?.text.split(" ").find((name) => language === (name.includes("++") ? "c++" : "c"));
  const hasStandard = withResponseFiles(own, cwd, premises).some((word) => /^(--?std=|-ansi$)/.test(word));
  // So that `#include "parser.h"` finds a generated header, wherever it is written.
  const generated = [...new Set(after.filter(isHeader).map(folderOf))].filter((folder) => !folders.includes(folder));
  return [
    ...(standard && !hasStandard ? [`-std=${standard}`] : []),
    ...(settings.pic ? ["-fPIC"] : []),
    ...own,
    ...settings.modeFlags,
    ...defines,
    ...includes,
    ...generated.flatMap((folder) => ["-iquote", operand(cwd, folder)]),
    ...packages,
  ];
}
