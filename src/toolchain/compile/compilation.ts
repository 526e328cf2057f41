// A way to compile sources, and the actions that can be made with it.
import type { CompileAction } from "../../action/action.ts";
import type { CompileRule } from "../../action/rule.ts";
import { operand, within } from "../../base/paths.ts";
import type { Language } from "../../source/languages.ts";
import { placeContext } from "../../world/programs.ts";
import type { Family } from "../driver.ts";
import { valuesOf } from "../flags/syntax.ts";
import type { CompileExpansion } from "../probe/expand.ts";

export class Compilation {
  constructor(
    readonly rule: CompileRule,
    /** As the compiler will treat the sources: to g++, a .c file is C++. */
    readonly language: Language | undefined,
    private readonly family: Family,
    private readonly expansion: Pick<CompileExpansion, "compiler" | "sideFiles">,
  ) {}

  /** The macros of the command line, as `NAME` or `NAME=VALUE`. */
  get defines(): string[] {
    return valuesOf([...this.rule.flags, ...this.expansion.compiler], "-D");
  }

  /** Whether batches and precompiled headers can work at all. */
  get canShareHeaders(): boolean {
    return this.family.isKnown && (this.language === "c" || this.language === "c++");
  }

  /** A forced include comes before any header that smake chose, and may configure it. Compile servers cannot use one. */
  get suitsChosenHeaders(): boolean {
    const isRemote = this.rule.launcher?.some((word) => /distcc|icecc/.test(word));
    return (
      !isRemote && ![...this.rule.flags, ...this.expansion.compiler].some((word) => /^--?i(nclude|macros)\b/.test(word))
    );
  }

  compile(source: string, object: string): CompileAction {
    const { rule } = this;
    const { compiler, sideFiles } = this.expansion;
    const stem = object.replace(/\.[^./]*$/, "");
    const usesProfile = compiler.some((word) => /^-f(profile-use|branch-probabilities)/.test(word));
    const optionalInputs = usesProfile && [...(rule.optionalInputs ?? []), `${stem}.gcda`];
    return {
      ...compileAction(optionalInputs ? { ...rule, optionalInputs } : rule, source, object),
      outputs: [object, ...sideFiles.map((ending) => stem + ending)],
      ...(sideFiles.includes(".gcno") && { obsoletes: leftBehindBy(`${stem}.gcno`) }),
    };
  }

  /** For a file that includes its members by absolute path. __FILE__ stays as it is without batches. */
  compileBatch(file: string, object: string): CompileAction {
    const { rule, operands, ...action } = this.compile(file, object);
    const sameNames = process.cwd().includes("=") ? [] : [`-fmacro-prefix-map=${within(process.cwd(), rule.cwd)}/=`];
    const privateFlags = [...(rule.privateFlags ?? []), ...(this.language === "c++" ? this.family.batching : [])];
    // smake reads a batch's errors to find the source to blame, so they must not be translated.
    const speedups = { env: { ...rule.speedups?.env, LANGUAGE: "C" } };
    return { ...action, rule: { ...rule, privateFlags, speedups }, operands: [...sameNames, ...operands] };
  }

  /** gcc and clang both take HEADER.gch in place of a HEADER that is included first. */
  precompile(header: string): CompileAction {
    const { rule, family, language } = this;
    const privateFlags = [...(rule.privateFlags ?? []), ...family.precompiling];
    const context = { ...rule.context, ...placeContext() };
    const action = compileAction(
      { ...rule, privateFlags, launcher: undefined, sees: undefined, context },
      header,
      `${header}.gch`,
    );
    return { ...action, operands: ["-x", `${language}-header`, ...action.operands] };
  }

  withRule(rule: CompileRule): Compilation {
    return new Compilation(rule, this.language, this.family, this.expansion);
  }

  includingFirst(header: string): Compilation {
    const flags = ["-include", operand(this.rule.cwd, header), ...this.rule.flags];
    return this.withRule({ ...this.rule, flags });
  }
}

export function compileAction(rule: CompileRule, source: string, object: string): CompileAction {
  const operands = ["-c", operand(rule.cwd, source), "-o", operand(rule.cwd, object)];
  return { kind: "compile", rule, label: source, operands, inputs: [source], outputs: [object] };
}

/** The files that go with an output and are of no use without it: coverage counts fit only their own notes. */
export function leftBehindBy(output: string): string[] {
  return output.endsWith(".gcno") ? [output.replace(/no$/, "da")] : [];
}
