// Writes an exported file, but never over one that smake did not generate, unless the user agrees.

import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { badInput } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { editUserFile } from "../../base/write.ts";
import { type Invocation, userPath } from "../invocation.ts";

type Test = (text: string) => boolean;

export interface ExportedFile {
  /** Absolute, or "-" for standard output. */
  readonly path: string;
  readonly text: string | Uint8Array;
  /** Without it, the user has asked for whatever is there to be replaced. */
  readonly isGenerated?: Test;
  readonly silently?: boolean;
}

/** For a path from the command line, where "-" is standard output. */
export function outputPath(invocation: Invocation, given: string): string {
  return given === "-" ? given : userPath(invocation, given);
}

/** Writes where -o says, or else under its usual name in the project's folder. */
export function exportAs(invocation: Invocation, usualName: string, text: string, isGenerated: Test): Promise<void> {
  const path = outputPath(invocation, invocation.request.output ?? resolve(usualName));
  return writeExport(invocation, { path, text, isGenerated });
}

export async function writeExport(invocation: Invocation, file: ExportedFile): Promise<void> {
  const { path, text, isGenerated, silently } = file;
  const { request, reporter } = invocation;
  if (path === "-") return void process.stdout.write(text);
  const shown = relative(request.folder, path);
  const stats = statOf(path);
  if (stats?.isDirectory()) throw badInput(`${shown || "."} is a folder`, "give -o the name of a file");
  if (request.dryRun) return reporter.say(`would write ${shown}`);
  const isForeign =
    stats?.isFile() && stats.size > 0 && !request.force && isGenerated?.(readFileSync(path, "utf8")) === false;
  if (isForeign && !(await confirm(`smake did not generate ${shown}. Replace it? [y/N] `, invocation))) {
    throw badInput(
      `${shown} exists and smake did not generate it, so it is left as it is`,
      "choose another name, or replace it with --force",
    );
  }
  editUserFile(path, text);
  if (!silently) reporter.say(`wrote ${shown}`);
}

async function confirm(question: string, { cancel, reporter }: Invocation): Promise<boolean> {
  reporter.hideBar();
  return /^\s*y(es)?\s*$/i.test((await (await import("../../terminal/prompt.ts")).prompt(question, cancel)) ?? "");
}
