// The premises that rest on no stamp. A receipt keeps them as they are, and each run asks again.
import { realpathSync } from "node:fs";
import { relative } from "node:path";
import { statOf } from "./stamp.ts";

export const DIRECT_ANSWERS = {
  env: (name: string): string | null => process.env[name] ?? null,
  secret: (name: string): string | null => secretDigest(process.env[name]),
  runnable: (path: string): string | null => {
    const stats = statOf(path);
    return stats?.isFile() && (stats.mode & 0o111) !== 0 ? "yes" : null;
  },
  "real path": (path: string): string | null => {
    try {
      return relative(".", realpathSync.native(path || "."));
    } catch {
      return null;
    }
  },
} as const;

export type DirectQuestion = keyof typeof DIRECT_ANSWERS;

/** Enough to tell whether a variable has changed, without keeping what may be a key or token, or making it cheap to guess. */
function secretDigest(value: string | undefined): string | null {
  if (value === undefined) return null;
  // The up-to-date build imports this module, and should load node:crypto only for a project that needs it.
  const { pbkdf2Sync } = process.getBuiltinModule("node:crypto");
  return pbkdf2Sync(value, process.cwd(), 4000, 16, "sha256").toString("base64url");
}
