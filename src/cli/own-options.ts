// Reads the options of a command that has its own set.
import { type ParseArgsConfig, parseArgs } from "node:util";
import { badInput } from "../base/diagnostic.ts";

export interface OwnOptions<Name extends string> {
  /** Every value of each option that was given; "" for a switch. */
  readonly values: Partial<Record<Name, string[]>>;
  readonly words: readonly string[];
}

/** Short options cluster, and a value may begin with a dash. */
export function readOwnOptions<Name extends string>(
  command: string,
  args: readonly string[],
  options: Record<Name, NonNullable<ParseArgsConfig["options"]>[string]>,
): OwnOptions<Name> {
  const values: Partial<Record<Name, string[]>> = {};
  const words: string[] = [];
  const { tokens = [] } = parseArgs({ args: [...args], options, strict: false, allowPositionals: true, tokens: true });
  for (const token of tokens) {
    if (token.kind === "positional") words.push(token.value);
    if (token.kind !== "option") continue;
    const name = token.name as Name;
    const refusal = (problem: string): Error => badInput(problem, `see smake ${command} --help`);
    if (!Object.hasOwn(options, name)) throw refusal(`unknown option '${token.rawName}' for '${command}'`);
    if ((options[name].type === "string") !== (token.value !== undefined))
      throw refusal(`${token.rawName} ${token.value === undefined ? "needs a value" : "takes no value"}`);
    values[name] = [...(values[name] ?? []), token.value ?? ""];
  }
  return { values, words };
}
