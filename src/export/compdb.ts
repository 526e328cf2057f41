// compile_commands.json, for clangd and other tools that need each source's flags.

import { type Action, type CompileAction, commandLine } from "../action/action.ts";
import { attempt } from "../base/attempt.ts";
import { within } from "../base/paths.ts";

const OPENING = '[\n{"directory":';

const EMPTY = "[\n\n]\n";

export interface DatabaseEntry {
  readonly directory: string;
  readonly file: string;
  readonly arguments: readonly string[];
  readonly output: string;
}

/** The compiles of the user's own files, and not those of batches, precompiled headers or resources. */
export function sourceCompiles(actions: readonly Action[]): CompileAction[] {
  const compiles = actions.filter((action) => action.kind === "compile");
  return compiles.filter(({ label, inputs }) => label === inputs[0] && !label.endsWith(".rc"));
}

export function entryOf(action: Action): DatabaseEntry {
  const absolute = (path: string): string => within(process.cwd(), path);
  return {
    directory: absolute(action.rule.cwd),
    file: absolute(action.inputs[0] ?? ""),
    arguments: commandLine(action),
    output: absolute(action.outputs[0]),
  };
}

export function compilationDatabase(entries: readonly DatabaseEntry[]): string {
  return `[\n${entries.map((entry) => JSON.stringify(entry)).join(",\n")}\n]\n`;
}

/** Undefined unless the text is just as smake writes it, with no edit to its layout and no field of another tool's. */
export function entriesIn(text: string): DatabaseEntry[] | undefined {
  const entries =
    text.startsWith(OPENING) || text === EMPTY ? attempt(() => JSON.parse(text) as DatabaseEntry[]) : undefined;
  const isOwn = entries?.every((entry) => Object.keys(entry ?? {}).join() === "directory,file,arguments,output");
  return entries && isOwn && compilationDatabase(entries) === text ? entries : undefined;
}

/** JSON has no comments to sign with, so ours is known by its layout, and Python smake's by where its objects go. */
export function isGeneratedDatabase(text: string): boolean {
  return text.startsWith(OPENING) || text === EMPTY || text.includes("-o .smake/builds/");
}
