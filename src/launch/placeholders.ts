// Puts a result's path and the user's arguments into the commands of a prebuild, postbuild or install.

import { resolve } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { DEFERRED, OPERATOR, readQuoting, shellLine, spelledFor, unquotedMatches } from "../base/shell.ts";

const RUNS_RESULT = /^\s*((\w+=\S*|exec|time|do|then|else)\s+)*\S*(<>|\{\})["']?(\s|$)/;

/** With an `ownPath`, that is used wherever the file itself is meant and not only its name. A deferred one is shell text. */
export type ResultPaths = string | Pick<BuiltGoal, "path" | "ownPath">;

/** For a command that runs in another folder than the project's. */
export function wholePaths({ path, ownPath }: BuiltGoal): ResultPaths {
  return { path: resolve(path), ownPath: resolve(ownPath) };
}

const TAKES_NAME = /\b(echo|dirname|basename)\s[^;|&()`\n]*$/;

/** The words after `--` go where the result is last run, or else last mentioned, or else at the very end. */
export function fillCommands(commands: readonly string[], paths: ResultPaths, args: readonly string[] = []): string[] {
  const mentions = (command: string): boolean => substitute(command, paths) !== command;
  const receiver = [
    commands.findLastIndex((command) => endOfCommand(command, RUNS_RESULT) !== undefined),
    commands.findLastIndex(mentions),
    commands.length - 1,
  ].find((i) => i !== -1);
  return commands.map((command, i) => {
    if (i !== receiver || args.length === 0) return substitute(command, paths);
    // A NUL holds the place, so that the words themselves are not searched for placeholders.
    const before = withoutEnding(
      command.slice(0, endOfCommand(command, RUNS_RESULT) ?? endOfCommand(command, /<>|\{\}/)),
    );
    return substitute(`${before}\0${command.slice(before.length)}`, paths).replace("\0", () => ` ${shellLine(args)}`);
  });
}

/** The end of the last simple command that `pattern` matches. */
function endOfCommand(script: string, pattern: RegExp): number | undefined {
  const ends = [...unquotedMatches(script, OPERATOR).map(({ index }) => index), script.length];
  return ends.findLast((end, i) => pattern.test(script.slice((ends[i - 1] ?? -1) + 1, end)));
}

/** Replaces `<>`, or in a command without it `{}`. */
export function substitute(command: string, paths: ResultPaths): string {
  const { path: usual, ownPath } = typeof paths === "string" ? { path: paths, ownPath: paths } : paths;
  const { innermost } = readQuoting(command);
  // The short relative path survives being passed through a second shell, but not a change of folder.
  const changesFolder = /(^|[\s;&|('"])(cd|pushd|-C|--chdir|--directory)[\s=]/.test(command);
  const pattern = command.includes("<>") ? /((?<![\w./])\.\/|)<>/g : /((?<![\w./])\.\/|)(?<!\$)\{\}/g;
  return command.replace(pattern, (whole, dot: string, start: number) => {
    const i = start + dot.length;
    if (innermost[i] === "escaped") return whole;
    const isName = /^["']?[\w.~-]/.test(command.slice(start + whole.length)) || TAKES_NAME.test(command.slice(0, i));
    const path = isName ? usual : ownPath;
    if (path.startsWith(DEFERRED)) {
      const mark = innermost[i] === "single" ? "'" : innermost[i] === "double" ? '"' : "";
      return dot + mark + path.slice(DEFERRED.length) + mark;
    }
    const isWhole = path[0] === "/" || (changesFolder && command[start - 1] !== "/");
    return isWhole ? spelledFor(innermost[i], resolve(path)) : dot + spelledFor(innermost[i], path);
  });
}

/** Drops a final comment, semicolon or line end, after which words would no longer be arguments. */
function withoutEnding(command: string): string {
  const { quoting } = readQuoting(command);
  const [comment] = unquotedMatches(command, /(?<=\s)#(?=.*\s*$)/g);
  let end = comment?.index ?? command.length;
  while (/[\s;]/.test(command.charAt(end - 1)) && quoting[end - 1] === "none") end--;
  return command.slice(0, end);
}

/** Wherever the command starts the result, `wrapper` starts it instead. The wrapper has a `<>` of its own. */
export function throughWrapper(command: string, wrapper: string): string {
  const { innermost } = readQuoting(command);
  const placeholder = command.includes("<>") ? "<>" : "\\{\\}";
  const before = String.raw`(?<=(?:^|[;&|(\n\x60{])\s*(?:(?:\w+=(?:"[^"]*"|'[^']*'|[^\s;&|])*|!|exec|time|env|nice|nohup|if|elif|while|until|do|then|else|timeout\s+\S+)\s+)*)`;
  const starts = new RegExp(String.raw`${before}(["']?)(?:\./)?${placeholder}\1(?=[\s;&|)\x60<>]|$)`, "g");
  const spelled = placeholder === "<>" ? wrapper : wrapper.replaceAll("<>", "{}");
  return command.replace(starts, (whole, _, i: number) => (/none|syntax/.test(innermost[i] ?? "") ? spelled : whole));
}
