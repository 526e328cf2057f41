// Writes an exported file, but never over one that smake did not generate, unless the user agrees.
import { readFileSync, realpathSync, writeFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { badInput } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import type { Invocation } from "../invocation.ts";
import { userPath } from "../invocation.ts";

export interface ExportedFile {
  /** Absolute, or "-" for standard output. */
  readonly path: string;
  readonly text: string | Uint8Array;
  /** Without it, the user has asked for whatever is there to be replaced. */
  readonly isGenerated?: (text: string) => boolean;
  readonly silently?: boolean;
}

/** Where -o says, or else under its usual name in the project's folder. */
export function exportPath(invocation: Invocation, usualName: string): string {
  const { output } = invocation.request;
  return output === undefined ? resolve(usualName) : output === "-" ? output : userPath(invocation, output);
}

export async function writeExport(
  invocation: Invocation,
  { path, text, isGenerated, silently }: ExportedFile,
): Promise<void> {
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
  // A device such as /dev/stdout is written to, and a link is followed: neither is replaced.
  if (stats && !stats.isFile()) writeFileSync(path, text);
  else writeAtomically(stats ? realpathSync(path) : path, text);
  if (!silently) reporter.say(`wrote ${shown}`);
}

async function confirm(question: string, { cancel, reporter }: Invocation): Promise<boolean> {
  reporter.hideBar();
  return /^\s*y(es)?\s*$/i.test((await (await import("../../terminal/prompt.ts")).ask(question, cancel)) ?? "");
}
