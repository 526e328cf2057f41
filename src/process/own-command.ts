import { realpathSync } from "node:fs";

/** The words that run this very smake, for a plan that needs it as a tool. */
export function ownCommand(): string[] {
  return [process.execPath, realpathSync(process.argv[1] ?? "")];
}
