// Writes a `BuildScript` as a build.ninja.

import { type Action, commandLine } from "../action/action.ts";
import { isBookkeeping } from "../action/bookkeeping.ts";
import type { Rule } from "../action/rule.ts";
import { badInput } from "../base/diagnostic.ts";
import { operand } from "../base/paths.ts";
import { quote, shellLine } from "../base/shell.ts";
import { statePath } from "../base/state-folder.ts";
import { targetsFolder } from "../plan/layout.ts";
import { exportedDepfileFlags } from "../toolchain/depfile.ts";
import { Names } from "./names.ts";
import { type BuildScript, guardedCommand, guardsOf, type NamedGoal } from "./script.ts";
import {
  depfileParts,
  GENERATED_MARK,
  inFolder,
  isUniformCompile,
  leadingInputs,
  needsResponseFile,
  onOneLine,
} from "./shell-line.ts";

export function ninjaValue(text: string): string {
  if (/[\n\r]/.test(text))
    throw badInput(`ninja cannot express a line break in: ${text}`, "take it out of the flag or name");
  return text.replaceAll("$", "$$$$").replace(/^ /, "$ ");
}

function ninjaName(path: string): string {
  if (/[|\n\r]/.test(path)) throw badInput(`ninja cannot express the name '${path}'`, "rename it");
  return path.replace(/[$ :]/g, "$$$&");
}

function names(paths: readonly string[], lead = ""): string {
  const words = paths.map(ninjaName);
  return words.length === 0 ? "" : `${lead} ${words.join(words.join(" ").length > 80 ? " $\n    " : " ")}`;
}

export function ninjaFile(script: BuildScript, folder: string): string {
  const ruleNames = new Map<Rule, string>();
  const identifiers = new Names();
  const setUp = ninjaValue(
    script.variables.map(([name, value]) => `[ -n "$${name}" ] || export ${name}=${quote(value)}; `).join(""),
  );
  const lines = [
    `# ${GENERATED_MARK}, which replaces this file on the next export. Run ninja in the project's folder.`,
    `# Goals: TARGET, TARGET-MODE, run-TARGET, install, clean. Results are in ${targetsFolder()}/.`,
    "",
    "ninja_required_version = 1.7",
    `builddir = ${ninjaValue(folder)}`,
    "",
    `rule run\n  command = ${setUp}$line\n  description = $what`,
    "",
    ...script.goals.flatMap(goalLines),
    `default ${ninjaName(script.goals[0]?.name ?? "")}`,
  ];
  let owner = "";
  for (const action of script.actions) {
    const { kind, rule, outputs } = action;
    if (rule.owner !== owner) lines.push("", `# ---- ${rule.owner.replace(/\s/g, " ")} ----`);
    owner = rule.owner;
    const [first, ...rest] = script.inputsOf(action);
    const made = kind === "generate" || kind === "link" ? outputs : [outputs[0]];
    const edge = (name: string): string =>
      `build${names(made)}: ${name}${names(first === undefined ? [] : [first])}${names(rest, " |")}${names(script.orderOnly(action), " ||")}`;
    if (kind !== "compile" || !isUniformCompile(action))
      lines.push(edge("run"), ...bindings(action, script).map((line) => `  ${line}`));
    else {
      if (!ruleNames.has(rule)) {
        ruleNames.set(rule, identifiers.for(`compile_${rule.owner}`));
        const command = `${ninjaValue(shellLine([...rule.tool, ...rule.flags]))}${rule.depfile ? ` ${exportedDepfileFlags("$out.d", false).join(" ")}` : ""} -c $in -o $out`;
        lines.push(
          `rule ${ruleNames.get(rule)}`,
          `  command = ${setUp}${command}`,
          "  description = compile $in",
          ...(rule.depfile ? ["  depfile = $out.d", "  deps = gcc"] : []),
        );
      }
      lines.push(edge(ruleNames.get(rule) as string));
    }
  }
  return `${lines.join("\n")}\n`;
}

function goalLines({ name, needs, commands }: NamedGoal): string[] {
  if (commands.length === 0) return [`build ${ninjaName(name)}: phony${names(needs)}`];
  const line =
    commands.length === 1
      ? onOneLine(commands[0] as string)
      : commands.map((command) => `sh -c ${quote(onOneLine(command))}`).join(" && ");
  // The output is never made, so the command runs each time, even if a file or folder has the goal's name.
  const never = ninjaName(statePath(`goals/${name}`));
  return [
    `build ${ninjaName(name)}: phony ${never}`,
    `build ${never}: run${names(needs, " |")}`,
    `  line = ${ninjaValue(line)}`,
    `  what = ${ninjaValue(name)}`,
    "  pool = console",
  ];
}

function bindings(action: Action, script: BuildScript): string[] {
  const { kind, rule, outputs, label } = action;
  const what = `what = ${kind} ${ninjaValue(label)}`;
  const { before, after } = guardsOf(action, script);
  const guarded = (command: string): string => `line = ${ninjaValue([...before, command, ...after].join(" && "))}`;
  if (kind === "generate" || isBookkeeping(action)) {
    return [guarded(guardedCommand(action, script)), what, "restat = 1"];
  }
  const { flags, fix } = depfileParts(action, false);
  const response = `${outputs[0]}.rsp`;
  const { start, end } = leadingInputs(action);
  const listed = needsResponseFile(action) ? action.operands.slice(start, end) : [];
  const operands =
    listed.length > 0
      ? action.operands.toSpliced(start, listed.length, `@${operand(rule.cwd, response)}`)
      : action.operands;
  const words = commandLine({ ...action, operands });
  const line = `${kind === "archive" ? `rm -f ${quote(outputs[0])} && ` : ""}${inFolder(rule.cwd, shellLine(words) + flags)}${fix}`;
  return [
    guarded(line),
    what,
    ...(flags ? [`depfile = ${ninjaValue(outputs[0])}.d`, "deps = gcc"] : []),
    ...(listed.length > 0
      ? [`rspfile = ${ninjaValue(response)}`, `rspfile_content = ${ninjaValue(shellLine(listed))}`]
      : []),
  ];
}
