// What every command that is more than a verb of a build looks like.

import type { Invocation } from "../../workflow/invocation.ts";
import type { Arguments } from "../arguments.ts";

/** Resolves to the exit status. */
export type CommandHandler = (invocation: Invocation, args: Arguments) => Promise<number>;

/** For what a command was asked to show. Returns the exit status of one that has nothing else to do. */
export function print(text: string): 0 {
  process.stdout.write(text);
  return 0;
}

export function printJson(value: unknown): 0 {
  return print(`${JSON.stringify(value, undefined, 2)}\n`);
}
