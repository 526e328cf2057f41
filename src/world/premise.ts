// A premise is a question that loading or planning asked of the world, with its answer. The up-to-date build checks
// premises too, so this module imports little.
import { realpathSync } from "node:fs";
import { relative } from "node:path";
import { attempt } from "../base/attempt.ts";
import { statOf } from "../base/stamp.ts";

export type Question = "kind" | "content" | "stamp" | "listing" | "modules" | keyof typeof ASKED_AFRESH | "command";
export type Premise = readonly [question: Question, subject: string, answer: string | null];

/** The answers of the commands that this run has run, by subject. No command is run twice. */
export type Ran = Map<string, string>;

/** No file's stamp vouches for these answers. */
export const ASKED_AFRESH = {
  env: (name: string): string | null => process.env[name] ?? null,
  secret: (name: string): string | null => secretDigest(process.env[name]),
  /** No answer matches this one, so what has this premise is worked out again by every run. */
  unsure: (): null => null,
  runnable: (path: string): string | null => {
    const stats = statOf(path);
    return stats?.isFile() && (stats.mode & 0o111) !== 0 ? "yes" : null;
  },
  "real path": (path: string): string | null => {
    return attempt(() => relative(".", realpathSync.native(path || "."))) ?? null;
  },
} as const;

/** The subject of a command is `[cwd, script, onlyAsks]`, and its answer is what `capture` gives. Both are JSON. */
export async function answerOfCommand(subject: string, ran: Ran): Promise<string> {
  if (!ran.has(subject)) {
    const [cwd, script] = JSON.parse(subject) as [string, string];
    const { capture } = await import("../process/capture.ts");
    ran.set(subject, JSON.stringify(await capture(["/bin/sh", "-c", script], cwd)));
  }
  return ran.get(subject) as string;
}

export function mayWriteFiles(subject: string): boolean {
  return !(JSON.parse(subject) as unknown[])[2];
}

/** Nothing tells when a command's output changes, so each of those among the premises is run again. */
export async function commandsAgree(premises: readonly Premise[], ran: Ran): Promise<boolean> {
  for (const [question, subject, answer] of premises) {
    if (question === "command" && (await answerOfCommand(subject, ran)) !== answer) return false;
  }
  return true;
}

/** Enough to tell whether a variable has changed, without keeping what may be a key or token, or making it cheap to guess. */
function secretDigest(value: string | undefined): string | null {
  if (value === undefined) return null;
  // The up-to-date build imports this module, and should load node:crypto only for a project that needs it.
  const { pbkdf2Sync } = process.getBuiltinModule("node:crypto");
  return pbkdf2Sync(value, process.cwd(), 4000, 16, "sha256").toString("base64url");
}
