// Spells the commands that compile sources and precompile headers.
import type { Action, Rule } from "../action/action.ts";
import type { Item } from "../base/item.ts";
import { operand, within } from "../base/paths.ts";
import type { Language } from "../source/languages.ts";
import { placeContext } from "../world/programs.ts";
import type { Inquiry } from "../world/words.ts";
import type { World } from "../world/world.ts";
import type { Driver, Family } from "./driver.ts";
import { FAMILIES } from "./driver.ts";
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
import { probeCompiler } from "./probe.ts";
import { compileSpeedups } from "./speedups.ts";
import { VARIANT_FLAGS } from "./variants.ts";

/** Paths are relative to the root, and flags are as the project's folder sees them. */
export interface CompileRequest {
  readonly owner: string;
  /** By the sources' extension. */
  readonly language: Language | undefined;
  readonly flags: readonly string[];
  /** At most one of them counts: the first of this language. */
  readonly standards: readonly string[];
  readonly variant: string;
  readonly pic: boolean;
  /** `NAME` or `NAME=VALUE`. */
  readonly defines: readonly string[];
  readonly includeFolders: readonly string[];
  /** Searched only for `#include "name"`. */
  readonly quoteFolders: readonly string[];
  readonly packageFlags: readonly string[];
  readonly launcher: Item | undefined;
  /** Files that must exist before anything is compiled. */
  readonly after: readonly string[];
}

export class Compilation {
  constructor(
    readonly rule: Rule,
    /** As the compiler will treat the sources: to g++, a .c file is C++. */
    readonly language: Language | undefined,
    private readonly family: Family,
    /** The rule's flags, with the contents of response files. Empty if their meaning is not known. */
    private readonly allFlags: readonly string[],
  ) {}

  /** Whether batches and precompiled headers can work at all. */
  get canShareHeaders(): boolean {
    return this.family.isKnown && (this.language === "c" || this.language === "c++");
  }

  /** A forced include comes before any header that smake chose, and may configure it. Compile servers cannot use one. */
  get suitsChosenHeaders(): boolean {
    const isRemote = this.rule.launcher?.some((word) => /distcc|icecc/.test(word));
    return !isRemote && !this.allFlags.some((word) => /^-i(nclude|macros)/.test(word));
  }

  compile(source: string, object: string): Action {
    const { rule, allFlags } = this;
    const stem = object.replace(/\.[^./]*$/, "");
    const sideFiles = sideFileExtensions(allFlags);
    const optionalInputs = usesProfile(allFlags) && [...(rule.optionalInputs ?? []), `${stem}.gcda`];
    return {
      ...compileAction(optionalInputs ? { ...rule, optionalInputs } : rule, source, object),
      outputs: [object, ...sideFiles.map((extension) => stem + extension)],
      ...(sideFiles.includes(".gcno") && { obsoletes: [`${stem}.gcda`] }),
    };
  }

  /** For a file that includes its members by absolute path. __FILE__ stays as it is without batches. */
  compileBatch(file: string, object: string): Action {
    const action = this.compile(file, object);
    if (process.cwd().includes("=")) return action;
    return {
      ...action,
      operands: [`-fmacro-prefix-map=${within(process.cwd(), this.rule.cwd)}/=`, ...action.operands],
    };
  }

  /** gcc and clang both take HEADER.gch in place of a HEADER that is included first. */
  precompile(header: string): Action {
    const { rule, family, language } = this;
    const privateFlags = [...(rule.privateFlags ?? []), ...family.precompiling];
    const context = { ...rule.context, ...placeContext() };
    const action = compileAction({ ...rule, privateFlags, launcher: undefined, context }, header, `${header}.gch`);
    return { ...action, operands: ["-x", `${language}-header`, ...action.operands] };
  }

  includingFirst(header: string): Compilation {
    const flags = ["-include", operand(this.rule.cwd, header), ...this.rule.flags];
    return new Compilation({ ...this.rule, flags }, this.language, this.family, this.allFlags);
  }
}

export function compileAction(rule: Rule, source: string, object: string): Action {
  const operands = ["-c", operand(rule.cwd, source), "-o", operand(rule.cwd, object)];
  return { rule, label: source, operands, inputs: [source], outputs: [object] };
}

export async function compilationFor(driver: Driver, request: CompileRequest, inquiry: Inquiry): Promise<Compilation> {
  const { world } = inquiry;
  const { cwd } = driver;
  const family = FAMILIES[driver.family];
  const { isKnown } = family;
  const forced = valuesOf(request.flags, "-x").at(-1);
  const language =
    forced === "c" || forced === "c++" ? forced : request.language === "c" && driver.isCxx ? "c++" : request.language;
  const flags = compileFlags(driver, { ...request, language }, world);
  const allFlags = withResponseFiles(flags, cwd, world);
  const report = await probeCompiler(driver, language === "c++" ? "c++" : "c", allFlags, world);
  const rule: Rule = {
    kind: "compile",
    owner: request.owner,
    cwd,
    tool: driver.command,
    flags,
    toolVariable: isKnown ? (language === "c++" ? "CXX" : "CC") : undefined,
    launcher: await launcherFor(request.launcher, driver, inquiry),
    privateFlags: isKnown ? ["-fdiagnostics-color=always", ...family.exactPaths] : [],
    speedups: compileSpeedups(driver, world),
    context:
      report.addsDebugInfo || recordsFolder(allFlags) ? { ...report.context, ...placeContext() } : report.context,
    optionalInputs: filesNamedBy(allFlags, cwd, world),
    after: request.after,
    depfile: isKnown,
    search: searchPath(allFlags, cwd, report.includeFolders, world),
    cacheable: isKnown && isCacheable(allFlags),
    makesObject: isKnown && !flags.includes("-S") && !flags.includes("-E"),
    responseFile: isKnown,
  };
  return new Compilation(rule, language, family, isKnown ? allFlags : []);
}

function compileFlags({ cwd, family }: Driver, request: CompileRequest, world: World): string[] {
  const { language, packageFlags } = request;
  const defines = request.defines.map((define) => `-D${define}`);
  const includes = request.includeFolders.map((folder) => `-I${operand(cwd, folder)}`);
  if (!FAMILIES[family].isKnown) return [...request.flags, ...defines, ...includes, ...packageFlags];

  const own = forCompiling(request.flags, language);
  const standard = request.standards.find((name) => language === (name.includes("++") ? "c++" : "c"));
  const hasStandard = withResponseFiles(own, cwd, world).some((word) => /^(--?std=|-ansi$)/.test(word));
  return [
    ...(standard && !hasStandard ? [`-std=${standard}`] : []),
    ...(request.pic ? ["-fPIC"] : []),
    ...own,
    ...(VARIANT_FLAGS.get(request.variant) ?? []),
    ...defines,
    ...includes,
    ...request.quoteFolders.flatMap((folder) => ["-iquote", operand(cwd, folder)]),
    ...packageFlags,
  ];
}
