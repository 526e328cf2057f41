// Spells the commands that scan and compile the units of C++ modules.

import type { Action, CompileAction, ScanAction } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import type { CompileRule, ScanRule } from "../../action/rule.ts";
import { digestOf } from "../../base/digest.ts";
import { operand } from "../../base/paths.ts";
import { placeContext } from "../../world/programs.ts";
import { FAMILIES } from "../driver.ts";
import { movedFlags } from "../flags/named.ts";
import { selectOptions } from "../flags/syntax.ts";
import type { ModuleSupport } from "./support.ts";

export interface ModuleUnit {
  readonly source: string;
  /** Undefined if only the compiled module is wanted. */
  readonly object?: string;
  /** Its name, and where its compiled form goes. */
  readonly provides: readonly [name: string, path: string] | undefined;
  /** The same for all that it imports, directly or not. */
  readonly imports: ReadonlyMap<string, string>;
}

/**
 * These concern only the text that one source reads, or its code. Every other flag must be the same for a module and
 * its importer.
 */
const OWN_AFFAIR =
  /^(-[DUIWgw]|-O(?!fast)|-i(nclude|macros|system|quote|dirafter)|-pedantic|-pipe$|-f(PI[CE]$|pi[ce]$|visibility|\w+-prefix-map|diagnostics))/;

function languageFlags({ flags }: CompileRule): string[] {
  return selectOptions(flags, ([name]) => !OWN_AFFAIR.test(name));
}

/** Those that may configure the standard library. Each set of them has a `std` module of its own. */
function libraryFlags({ flags }: CompileRule): string[] {
  return selectOptions(flags, (option) => /^-[DU]_|^-isysroot/.test(option.join("")));
}

/** Equal for rules whose compiled modules fit each other. Two different `std` modules must never meet in one compile. */
export function fitOf(rule: CompileRule, importsStd = false): string {
  return digestOf(JSON.stringify([rule.tool, languageFlags(rule).sort(), ...(importsStd ? libraryFlags(rule) : [])]))
    .replace(/\W/g, "")
    .slice(0, 10);
}

/** The rule by which a module's source is compiled again for an importer that it does not fit. */
export function fittedRule(own: CompileRule, importer: CompileRule): CompileRule {
  const flags = [
    ...movedFlags(languageFlags(importer), importer.cwd, (path) => operand(own.cwd, path)),
    ...selectOptions(own.flags, ([name]) => OWN_AFFAIR.test(name)),
  ];
  const { tool, context, privateFlags } = importer;
  return {
    ...own,
    tool,
    flags,
    context,
    privateFlags,
    sees: undefined,
    cacheable: own.cacheable && importer.cacheable,
  };
}

/** The flags for a module of the standard library. Nothing of the project is among them, so that all projects share it. */
export function standardModuleFlags(importer: CompileRule, folders: readonly string[]): string[] {
  const included = folders.flatMap((folder) => ["-isystem", folder]);
  return [...languageFlags(importer), ...libraryFlags(importer), "-w", ...included];
}

export function compiledModuleName(name: string, { isGcc }: ModuleSupport): string {
  return `${name.replace(":", "-")}.${isGcc ? "gcm" : "pcm"}`;
}

const GCC_FLAGS = ["-fmodules-ts", "-Mno-modules"];

export function scanRule(
  { launcher, cacheable, makesObject, ...rule }: CompileRule,
  { isGcc, scanner, identity }: ModuleSupport,
): ScanRule {
  const context = { ...rule.context, "the scanner": identity };
  const flags = [...rule.flags, ...(isGcc ? GCC_FLAGS : [])];
  return { ...rule, flags, scanner, context };
}

export function scanAction(rule: ScanRule, source: string, output: string): ScanAction {
  const operands = ["-x", "c++", operand(rule.cwd, source)];
  return { kind: "scan", rule, label: source, operands, inputs: [source], outputs: [output] };
}

/** A compiled module names its sources by their whole paths, and no compile server has the modules that it imports. */
export function unitRule(rule: CompileRule, { isGcc }: ModuleSupport, isShared = false): CompileRule {
  const privateFlags = [...(rule.privateFlags ?? []), ...FAMILIES[isGcc ? "gcc" : "clang"].precompiling];
  return { ...rule, privateFlags, launcher: undefined, context: { ...rule.context, ...(!isShared && placeContext()) } };
}

/** The compile comes last. `plain` is that of the same source if it were no unit of a module. */
export function unitActions(
  plain: CompileAction,
  { source, object, provides, imports }: ModuleUnit,
  { isGcc }: ModuleSupport,
): Action[] {
  const { rule } = plain;
  const spelled = (path: string): string => operand(rule.cwd, path);
  const outputs = [...(object === undefined ? [] : plain.outputs), ...(provides?.slice(1) ?? [])] as [string];
  const [first] = outputs;
  const common = { ...plain, label: object === undefined ? `${source}, to fit an importer` : source, outputs };
  if (!isGcc) {
    const named = [...imports].map(([name, path]) => `-fmodule-file=${name}=${spelled(path)}`);
    const writing =
      object === undefined
        ? ["--precompile", spelled(source), "-o", spelled(first)]
        : [...(provides ? [`-fmodule-output=${spelled(provides[1])}`] : []), ...plain.operands];
    const operands = [...named, "-x", provides ? "c++-module" : "c++", ...writing];
    return [{ ...common, operands, inputs: [source, ...imports.values()] }];
  }
  const mapper = `${first}.modules`;
  const lines = [...imports, ...(provides ? [provides] : [])].map(([name, path]) => `${name} ${spelled(path)}\n`);
  const writing = object === undefined ? ["-fmodule-only", "-S", spelled(source), "-o", "/dev/null"] : plain.operands;
  const operands = [...GCC_FLAGS, `-fmodule-mapper=${spelled(mapper)}`, "-x", "c++", ...writing];
  return [
    writeAction(rule.owner, mapper, `$root .\n${lines.join("")}`),
    { ...common, operands, inputs: [source, mapper, ...imports.values()] },
  ];
}
