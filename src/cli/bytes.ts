// Node reads arguments, variables and the current folder as UTF-8, and garbles any other bytes before smake sees them.
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { attempt } from "../base/attempt.ts";
import { badInput, isGarbled, RENAME, warning } from "../base/diagnostic.ts";
import { statOf } from "../base/stamp.ts";
import type { Reporter } from "../terminal/reporter.ts";
import type { Start } from "../workflow/invocation.ts";

/** Refuses what would be used garbled, and warns of variables, which may not be used at all. */
export function checkBytes({ startedIn }: Start, reporter: Reporter): void {
  if (isGarbled(startedIn) && statOf(startedIn) === undefined) {
    throw badInput(`the name of the folder ${startedIn} is not valid UTF-8`, RENAME);
  }
  const argument = process.argv.find(isGarbled);
  if (argument !== undefined && !wasUtf8("cmdline")) {
    throw badInput(
      `the argument '${argument}' is not valid UTF-8`,
      "smake can pass on only UTF-8: run the program itself, from .smake/targets/",
    );
  }
  const variables = Object.keys(process.env).filter((name) => isGarbled(process.env[name] ?? ""));
  if (variables.length === 0 || wasUtf8("environ")) return;
  for (const name of variables)
    reporter.diagnose([warning(`$${name} is not valid UTF-8, so commands get it with those bytes replaced`)]);
}

/** U+FFFD may really have been typed. Only Linux can tell. */
function wasUtf8(part: "cmdline" | "environ"): boolean {
  return attempt(() => isUtf8(readFileSync(`/proc/self/${part}`))) ?? false;
}
