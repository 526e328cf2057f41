// Puts a result's path and the user's arguments into the commands of a prebuild, postbuild or install.
import { resolve } from "node:path";
import { type Quoting, quote, readQuoting } from "./shell.ts";

/** The words after `--` go to the last command that mentions the result, or else to the last of all. */
export function fillCommands(commands: readonly string[], path: string, args: readonly string[] = []): string[] {
  const filled = commands.map((command) => substitute(command, path));
  const mentions = filled.findLastIndex((command, i) => command !== commands[i]);
  const receiver = mentions === -1 ? filled.length - 1 : mentions;
  return filled.map((command, i) =>
    i === receiver && args.length > 0 ? [withoutEnding(command), ...args.map(quote)].join(" ") : command,
  );
}

/** Replaces `<>`, or in a command without it `{}`. */
export function substitute(command: string, path: string): string {
  const { innermost } = readQuoting(command);
  // The short relative path survives being passed through a second shell, but not a change of folder.
  const changesFolder = /(^|[\s;&|('"])(cd|pushd|-C|--chdir|--directory)[\s=]/.test(command);
  return command.replace(command.includes("<>") ? /<>/g : /(?<!\$)\{\}/g, (placeholder, i: number) => {
    if (innermost[i] === "escaped") return placeholder;
    return spelledFor(innermost[i], changesFolder && command[i - 1] !== "/" ? resolve(path) : path);
  });
}

function spelledFor(quoting: Quoting | undefined, path: string): string {
  if (quoting === "single") return path.replaceAll("'", "'\\''");
  return quoting === "double" ? path.replace(/["$`\\]/g, "\\$&") : quote(path);
}

/** Drops a final comment, semicolon or line end, after which words would no longer be arguments. */
function withoutEnding(command: string): string {
  const { quoting } = readQuoting(command);
  const comment = [...command.matchAll(/(?<=\s)#(?=.*\s*$)/g)].find(({ index }) => quoting[index] === "none");
  let end = comment?.index ?? command.length;
  while (/[\s;]/.test(command.charAt(end - 1)) && quoting[end - 1] === "none") end--;
  return command.slice(0, end);
}
