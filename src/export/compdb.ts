// compile_commands.json, for clangd and other tools that need each source's flags.
import { type Action, commandLine } from "../action/action.ts";
import { within } from "../base/paths.ts";

const OPENING = '[\n{"directory":';

export function compilationDatabase(compiles: readonly Action[]): string {
  const absolute = (path: string): string => within(process.cwd(), path);
  const entries = compiles.map((action) =>
    JSON.stringify({
      directory: absolute(action.rule.cwd),
      file: absolute(action.inputs[0] ?? ""),
      arguments: commandLine(action),
      output: absolute(action.outputs[0]),
    }),
  );
  return `[\n${entries.join(",\n")}\n]\n`;
}

/** JSON has no comments to sign with, so ours is known by its layout, and Python smake's by where its objects go. */
export function isGeneratedDatabase(text: string): boolean {
  return text.startsWith(OPENING) || text === "[\n\n]\n" || text.includes("-o .smake/builds/");
}
