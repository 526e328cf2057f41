// Writes an exported file, but never over one that smake did not generate, unless the user agrees.

import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { badInput } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { editUserFile } from "../../base/write.ts";
import { type Invocation, userPath } from "../invocation.ts";

/** Tells from a file's text whether smake wrote it. */
type IsGenerated = (text: string) => boolean;

export interface ExportedFile {
  /** Absolute, or "-" for standard output. */
  readonly path: string;
  readonly text: string | Uint8Array;
  /** Without it, the user has asked for whatever is there to be replaced. */
  readonly isGenerated?: IsGenerated;
  readonly silently?: boolean;
}

/** For a path from the command line, where "-" is standard output. */
export function outputPath(invocation: Invocation, given: string): string {
  return given === "-" ? given : userPath(invocation, given);
}

/** Where -o says, or else under its usual name in the project's folder. */
export function exportPath(invocation: Invocation, usualName: string): string {
  return outputPath(invocation, invocation.request.output ?? resolve(usualName));
}

export function exportAs(
  invocation: Invocation,
  usualName: string,
  text: string,
  isGenerated: IsGenerated,
): Promise<void> {
  return writeExport(invocation, { path: exportPath(invocation, usualName), text, isGenerated });
}

export async function writeExport(invocation: Invocation, file: ExportedFile): Promise<void> {
  const { path, text, isGenerated, silently } = file;
  const { request, reporter } = invocation;
  if (path === "-") return void process.stdout.write(text);
  await requireReplaceable(invocation, path, isGenerated);
  const shown = relative(request.folder, path);
  if (request.dryRun) return reporter.say(`would write ${shown}`);
  editUserFile(path, text);
  if (!silently) reporter.say(`wrote ${shown}`);
}

/** Throws unless the path is free, smake has generated what is there, or the user agrees to lose that. */
export async function requireReplaceable(
  invocation: Invocation,
  path: string,
  isGenerated?: IsGenerated,
): Promise<void> {
  const { request } = invocation;
  const shown = relative(request.folder, path);
  const stats = statOf(path);
  if (stats?.isDirectory()) throw badInput(`${shown || "."} is a folder`, "give -o the name of a file");
  if (request.dryRun) return;
  const isForeign =
    stats?.isFile() && stats.size > 0 && !request.force && isGenerated?.(readFileSync(path, "utf8")) === false;
  if (isForeign && !(await confirm(`smake did not generate ${shown}. Replace it? [y/N] `, invocation))) {
    throw badInput(
      `${shown} exists and smake did not generate it, so it is left as it is`,
      "choose another name, or replace it with --force",
    );
  }
}

async function confirm(question: string, { cancel, reporter }: Invocation): Promise<boolean> {
  reporter.hideBar();
  return /^\s*y(es)?\s*$/i.test((await (await import("../../terminal/prompt.ts")).prompt(question, cancel)) ?? "");
}
