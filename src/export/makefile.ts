// Writes a `BuildScript` as a GNU Makefile.

import { dirname } from "node:path";
import type { Action } from "../action/action.ts";
import { isBookkeeping } from "../action/bookkeeping.ts";
import type { ToolRule } from "../action/rule.ts";
import { cached, groupBy } from "../base/collections.ts";
import { badInput } from "../base/diagnostic.ts";
import { operand } from "../base/paths.ts";
import { quote, quoteCommand, shellLine } from "../base/shell.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { targetsFolder } from "../plan/layout.ts";
import { exportedDepfileFlags } from "../toolchain/depfile.ts";
import { Names } from "./names.ts";
import { type BuildScript, guardedCommand, guardsOf, inChunks } from "./script.ts";
import {
  depfileParts,
  GENERATED_MARK,
  inFolder,
  isUniformCompile,
  leadingInputs,
  needsResponseFile,
  onOneLine,
  plainCommand,
} from "./shell-line.ts";

/** At the start of a rule or of its prerequisites, make would take these words for directives. */
const DIRECTIVE =
  /^(define|endef|undefine|(un)?export|override|private|[-s]?include|-?load|vpath|if(n?eq|n?def)|else|endif)$/;

/** References to those of a rule's conventional variables that `pattern` matches. */
function userFlags({ flagVariables = [] }: ToolRule, pattern = /./): string {
  return flagVariables.flatMap((name) => (pattern.test(name) ? `$(${name})` : [])).join(" ");
}

/** A file or goal in a rule. */
function makeName(path: string): string {
  const [inexpressible] = /[:;=|%\\*?[\]\t\n\r]|\(.*\)$|^~|[ &]$/.exec(path) ?? [];
  if (inexpressible !== undefined) {
    throw badInput(
      `make cannot express the name '${path}', because of its '${inexpressible}'`,
      "rename it, or use 'smake export ninja'",
    );
  }
  if (DIRECTIVE.test(path)) return `./${path}`;
  return path.replace(/[ #]/g, "\\$&").replaceAll("$", "$$$$");
}

export function inRecipe(command: string): string {
  if (command.includes("\n"))
    throw badInput(`make cannot express a line break in: ${command}`, "take it out of the flag or name");
  return command.replaceAll("$", "$$$$");
}

/** In a variable "#" starts a comment, unless an odd number of backslashes comes before it. */
export function inVariable(command: string): string {
  return inRecipe(command).replace(/(\\*)#/g, "$1$1\\#");
}

function names(paths: readonly string[]): string {
  const words = paths.map(makeName);
  return words.join(words.join(" ").length > 80 ? " \\\n  " : " ");
}

const silently = (command: string): string => `@${inRecipe(command)}`;
const isPlain = (path: string): boolean => /^[\w.+@~/][\w.+@~/-]*$/.test(path);

export function makefile(script: BuildScript, extra = ""): string {
  return new MakefileWriter(script).text(extra);
}

class MakefileWriter {
  private readonly names = new Names();
  /** For each of CC, CXX and AR, the commands that the project uses in that role. */
  private readonly tools = new Map<string, string[]>();
  private readonly lines: string[] = [];

  constructor(private readonly script: BuildScript) {}

  text(extra: string): string {
    const { actions, goals } = this.script;

    let owner = "";
    for (const [rule, members] of groupBy(actions, (action): ToolRule => action.rule)) {
      if (rule.owner !== owner) this.lines.push(`# ---- ${rule.owner.replace(/\s/g, " ")} ----`, "");
      owner = rule.owner;
      if (members[0]?.kind === "compile") this.compiles(rule, members);
      else for (const action of members) this.other(action);
    }
    const named = goals.flatMap(({ name, needs, commands }) => [
      `${makeName(name)}: ${names(needs)}`.trimEnd(),
      ...commands.map((command) => `\t${inRecipe(onOneLine(command))}`),
    ]);
    return [
      `# ${GENERATED_MARK}, which replaces this file on the next export. Run it with GNU make in the project's folder.`,
      `# Goals: TARGET, TARGET-MODE, run-TARGET, install, clean. Results are in ${targetsFolder()}/.`,
      "",
      ...this.toolDefaults(),
      "CXXFLAGS ?= $(CFLAGS)",
      "PREFIX ?= /usr/local",
      "export PREFIX DESTDIR",
      ...this.script.variables.map(([name, value]) => `export ${name} ?= ${inVariable(value)}`),
      "THIS := $(wildcard $(lastword $(MAKEFILE_LIST)))",
      "MAKEFLAGS += --no-builtin-rules",
      ".DELETE_ON_ERROR:",
      `.PHONY: ${goals.map(({ name }) => makeName(name)).join(" ")}`,
      `.DEFAULT_GOAL := ${goals[0]?.name}`,
      "",
      ...named,
      "",
      ...(extra ? [extra.trimEnd(), ""] : []),
      ...this.lines,
    ].join("\n");
  }

  /** The project's own choices, which give way to any that the user makes. */
  private toolDefaults(): string[] {
    return [...this.tools].flatMap(([variable, [first = "", ...others]]) => [
      `ifneq ($(filter default undefined,$(origin ${variable})),)`,
      ...[first, ...others].map((tool, i) => `  ${variable}${i === 0 ? "" : i + 1} = ${inVariable(tool)}`),
      ...(others.length > 0 ? ["else", ...others.map((_, i) => `  ${variable}${i + 2} = $(${variable})`)] : []),
      "endif",
    ]);
  }

  private tool({ tool, toolVariable }: ToolRule): string {
    if (toolVariable === undefined) return inRecipe(shellLine(tool));
    const known = cached(this.tools, toolVariable, () => []);
    if (!known.includes(shellLine(tool))) known.push(shellLine(tool));
    const position = known.indexOf(shellLine(tool));
    return `$(${toolVariable}${position === 0 ? "" : position + 1})`;
  }

  private compiles(rule: ToolRule, actions: readonly Action[]): void {
    const variable = this.names.for(`${rule.owner}_${rule.toolVariable === "CXX" ? "cxx" : "c"}`);
    const command = `${this.tool(rule)} $(${variable}_flags) ${userFlags(rule)}`.trimEnd();
    this.lines.push(`${variable}_flags = ${inVariable(shellLine(rule.flags))}`.trimEnd());
    const folderOf = ({ inputs, outputs }: Action): string | undefined =>
      outputs[0].endsWith(`/${inputs[0]}.o`) ? outputs[0].slice(0, -`${inputs[0]}.o`.length) : undefined;
    const fits = (action: Action): boolean =>
      isUniformCompile(action) && action.inputs.length === 1 && isPlain(action.outputs[0]) && !!folderOf(action);
    const first = actions.find(fits);
    const patterned = new Set(
      actions.filter((action) => first && fits(action) && folderOf(action) === folderOf(first)),
    );
    if (first) {
      const objects = `$(${variable}_objects)`;
      this.lines.push(
        `${variable}_objects = ${names([...patterned].map(({ outputs }) => outputs[0]))}`,
        `${objects}: ${folderOf(first)}%.o: % ${this.prerequisites(first, 1)}`,
        "\t@mkdir -p $(@D)",
        `\t${command}${rule.depfile ? ` ${exportedDepfileFlags("$@.d", true).join(" ")}` : ""} -c $< -o $@`,
        ...(rule.depfile ? [`-include $(${variable}_objects:=.d)`] : []),
        "",
      );
    }
    for (const action of actions.filter((one) => !patterned.has(one))) {
      const { flags, fix } = depfileParts(action, true);
      const recipe =
        this.placed(rule, `${command}${inRecipe(`${flags} ${shellLine(action.operands)}`)}`) + inRecipe(fix);
      this.rule(action, [recipe], flags ? [`-include ${makeName(`${action.outputs[0]}.d`)}`] : []);
    }
  }

  private other(action: Action): void {
    if (action.kind === "generate") this.generator(action);
    else if (!isBookkeeping(action)) this.link(action);
    else this.rule(action, [`${action.kind === "write" ? "@" : ""}${inRecipe(plainCommand(action))}`]);
  }

  /** One rule runs the command. With the usual way to write several targets, make -j would run it for each. */
  private generator(action: Action): void {
    const { outputs } = action;
    const [first, ...others] = outputs;
    const rest = others.flatMap((path) => [
      `${makeName(path)}: ${makeName(first)}`,
      `\t@${inRecipe(`test -f ${quote(path)} || { touch -c -t 197101010000 -- ${quote(first)} && `)}$(MAKE) -f $(THIS) ${inRecipe(quote(first))}; }`,
    ]);
    if (!outputs.every(isInStateFolder)) rest.push(`.PRECIOUS: ${names(outputs)}`);
    this.rule(
      action,
      [inRecipe(guardedCommand(action, this.script)), silently(shellLine(["touch", "-c", "--", ...outputs]))],
      rest,
    );
  }

  /** Writes the rule of a link or of an archive. */
  private link(action: Action): void {
    const { kind, rule, operands, inputs, outputs } = action;
    const userFlagsAt = kind === "link" ? action.userFlagsAt : operands.length;
    const { start, end } = leadingInputs(action);
    const listed = operands.slice(start, end);
    const response = needsResponseFile(action) ? [`${outputs[0]}.rsp`] : [];
    const spelled = (words: readonly string[]): string => inRecipe(shellLine(words));
    // The objects are the rule's first prerequisites, and need not be spelled twice.
    const objects =
      rule.cwd === "" && inputs.every(isPlain) && listed.length > 3
        ? `$(wordlist 1,${listed.length},$^)`
        : spelled(listed);
    const parts = [
      this.tool(rule),
      spelled(rule.flags),
      spelled(operands.slice(0, start)),
      response[0] ? spelled([`@${operand(rule.cwd, response[0])}`]) : objects,
      spelled(operands.slice(end, userFlagsAt)),
      userFlags(rule, /FLAGS/),
      spelled(operands.slice(userFlagsAt)),
      userFlags(rule, /LIBS/),
    ];
    // GNU make 3.81, which macOS has, cannot write a file by itself.
    const listing = response.flatMap((file) =>
      inChunks(listed).map((words) => `printf '%s\\n' ${shellLine(words.map(quote))} >>${quote(file)}`),
    );
    const setUp = [quoteCommand(["rm", "-f", outputs[0], ...response]), ...listing].map(silently);
    const others = outputs.slice(1).map((path) => `${makeName(path)}: ${makeName(outputs[0])} ;`);
    this.rule(action, [...setUp, this.placed(rule, parts.filter((part) => part !== "").join(" "))], others);
  }

  private placed({ cwd }: ToolRule, recipe: string): string {
    return cwd === "" ? recipe : inRecipe(inFolder(cwd, "\0")).replace("\0", () => recipe);
  }

  private rule(action: Action, recipe: readonly string[], more: readonly string[] = []): void {
    const folders = [...new Set(action.outputs.map((path) => dirname(path)))].filter((folder) => folder !== ".");
    const { before, after } = guardsOf(action, this.script);

    const mkdir =
      action.outputs.length === 1 && isPlain(action.outputs[0])
        ? "$(@D)"
        : inRecipe(shellLine(folders.map((folder) => operand("", folder))));
    const steps = [
      ...(folders.length > 0 ? [`@mkdir -p ${mkdir}`] : []),
      ...before.map(silently),
      ...recipe,
      ...after.map(silently),
    ];
    this.lines.push(`${makeName(action.outputs[0])}: ${this.prerequisites(action)}`);
    this.lines.push(...steps.map((line) => `\t${line}`), ...more, "");
  }

  private prerequisites(action: Action, skip = 0): string {
    const orderOnly = this.script.orderOnly(action);
    return `${names(this.script.inputsOf(action).slice(skip))} $(THIS)${orderOnly.length > 0 ? ` | ${names(orderOnly)}` : ""}`.trimStart();
  }
}
