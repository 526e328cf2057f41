// Reads the command line. The up-to-date build runs this too.

import { parseArgs } from "node:util";
import type { ColorChoice } from "../terminal/screen.ts";
import type { Command } from "../workflow/request.ts";
import { COMMANDS } from "../workflow/request.ts";

const SWITCH = { type: "boolean" } as const;
const VALUED = { type: "string" } as const;

export const OPTIONS = {
  mode: { ...VALUED, short: "m" },
  toolchain: { ...VALUED, short: "t" },
  jobs: { ...VALUED, short: "j" },
  threads: VALUED,
  verbose: { ...SWITCH, short: "v" },
  quiet: { ...SWITCH, short: "q" },
  "keep-going": { ...SWITCH, short: "k" },
  "dry-run": { ...SWITCH, short: "n" },
  file: { ...VALUED, short: "f" },
  directory: { ...VALUED, short: "C" },
  "build-dir": { ...VALUED, short: "B" },
  output: { ...VALUED, short: "o" },
  color: VALUED,
  explain: SWITCH,
  "no-cache": SWITCH,
  completion: VALUED,
  complete: VALUED,
  fast: SWITCH,
  trace: VALUED,
  poll: SWITCH,
  offline: SWITCH,
  locked: SWITCH,
  to: VALUED,
  name: VALUED,
  preset: VALUED,
  audit: SWITCH,
  json: SWITCH,
  junit: VALUED,
  cxx: SWITCH,
  fix: SWITCH,
  here: SWITCH,
  force: SWITCH,
  help: { ...SWITCH, short: "h" },
  version: { ...SWITCH, short: "V" },
  ...Object.fromEntries(COMMANDS.map((name) => [name, SWITCH])),
  list: { ...SWITCH, short: "l" },
  install: { ...SWITCH, short: "I" },
  watch: { ...SWITCH, short: "w" },
  "clear-cache": SWITCH,
  "gen-ccmds": { ...SWITCH, short: "G" },
  "gen-makefile": { ...SWITCH, short: "g" },
} as const;

/** Options that stand for a command and its first words. */
const SHORTHANDS = new Map<string, readonly [Command, ...string[]]>([
  ...COMMANDS.filter((name) => name !== "watch").map((name) => [name, [name]] as [string, [Command]]),
  ["clear-cache", ["clean"]],
  ["gen-ccmds", ["export", "compdb"]],
  ["gen-makefile", ["export", "make"]],
]);

export interface Arguments {
  /** Set only by an option. Otherwise the first word may be a command, unless a target has its name. */
  readonly command: Command | undefined;
  /** The command is a self-parsing one, and was given as a word that may turn out to name a target. */
  readonly mayBeTarget?: boolean;
  readonly words: readonly string[];
  /** The words after `--`. */
  readonly passed: readonly string[];
  /** `NAME=VALUE` words, as make takes them. */
  readonly variables: readonly string[];
  readonly directories: readonly string[];
  /** Every -m. The last counts. */
  readonly modes: readonly string[];
  readonly color: ColorChoice;
  readonly jobs: number;
  readonly values: Readonly<Partial<Record<keyof typeof OPTIONS, string>>>;
  readonly has: (option: keyof typeof OPTIONS) => boolean;
}

/** A mistake on the command line. It is plain, so that this module need not load the diagnostics. */
export class UsageError extends Error {
  /** `typed` is an unknown option, for which a known one may be suggested. */
  constructor(
    message: string,
    readonly typed?: string,
  ) {
    super(message);
  }
}

/** Commands with options of their own. All that follows one of these becomes its `words`. */
const SELF_PARSING: readonly string[] = ["makefile", "crypt"];

/** With `asTargets`, the name of a self-parsing command is an ordinary word. */
export function parseArguments(argv: readonly string[], asTargets = false): Arguments {
  const first = asTargets
    ? undefined
    : tokensOf(argv).find((token) => token.kind !== "option" || SELF_PARSING.includes(token.name));
  const name = first?.kind === "positional" ? first.value : first?.kind === "option" ? first.name : "";
  if (first === undefined || !SELF_PARSING.includes(name)) return parseGeneral(argv);
  return {
    ...parseGeneral(argv.slice(0, first.index)),
    command: name as Command,
    words: argv.slice(first.index + 1),
    mayBeTarget: first.kind === "positional",
  };
}

function parseGeneral(argv: readonly string[]): Arguments {
  const end = argv.includes("--") ? argv.indexOf("--") : argv.length;
  const values: Record<string, string> = {};
  const lists: Record<"words" | "variables" | "directories" | "modes", string[]> = {
    words: [],
    variables: [],
    directories: [],
    modes: [],
  };
  let shorthand: readonly [Command, ...string[]] | undefined;
  for (const token of tokensOf(argv.slice(0, end))) {
    if (token.kind === "positional") {
      lists[/^[A-Za-z_]\w*[+:?]?=/.test(token.value) ? "variables" : "words"].push(token.value);
    }
    if (token.kind !== "option") continue;
    const { name, rawName, value } = token;
    if (!Object.hasOwn(OPTIONS, name)) throw new UsageError(`unknown option '${rawName}'`, rawName);
    const takesValue = OPTIONS[name as keyof typeof OPTIONS].type === "string";
    if (takesValue !== (value !== undefined)) {
      throw new UsageError(`${rawName} ${takesValue ? "needs a value" : "takes no value"}`);
    }
    const meaning = SHORTHANDS.get(name);
    if (meaning && shorthand && meaning.join() !== shorthand.join()) {
      throw new UsageError(`${rawName} cannot be combined with the command '${shorthand.join(" ")}'`);
    }
    shorthand = meaning ?? shorthand;
    if (name === "mode") lists.modes.push(value ?? "");
    if (name === "directory") lists.directories.push(value ?? "");
    values[name === "threads" ? "jobs" : name] = value ?? "";
  }
  if (process.env.SMAKE_BUILD_DIR) values["build-dir"] ??= process.env.SMAKE_BUILD_DIR;
  const { color = "auto" } = values;
  if (color !== "auto" && color !== "always" && color !== "never") {
    throw new UsageError(`--color must be auto, always or never, not '${color}'`);
  }
  return {
    ...lists,
    command: shorthand?.[0],
    words: [...(shorthand?.slice(1) ?? []), ...lists.words],
    passed: argv.slice(end + 1),
    color,
    jobs: jobCount(values.jobs, "-j") || jobCount(process.env.SMAKE_JOBS || undefined, "SMAKE_JOBS"),
    values,
    has: (option) => Object.hasOwn(values, option),
  };
}

function tokensOf(words: readonly string[]): NonNullable<ReturnType<typeof parseArgs>["tokens"]> {
  // The commonest call has no options, and need not load the parser.
  if (!words.some((word) => word.startsWith("-"))) {
    return words.map((value, index) => ({ kind: "positional", value, index }));
  }
  // Without a value, -C is Python smake's "clean" and -j is make's "as many as fit".
  const args = words.map((word, i) => {
    const next = words[i + 1];
    if (word === "-C" && (next === undefined || next.startsWith("-"))) return "--clear-cache";
    if (/^-[nkvq]*j$/.test(word) && !/^-?\d/.test(next ?? "")) return `${word}0`;
    // Python's argparse also takes -m=debug.
    return word.replace(/^(-[mjt])=/, "$1");
  });
  return parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true, tokens: true }).tokens;
}

/** 0 stands for the usable cores. */
function jobCount(text: string | undefined, source: string): number {
  if (text !== undefined && !/^\d{1,6}$/.test(text)) {
    throw new UsageError(`${source} needs a number of jobs, not '${text}'`);
  }
  return Number(text ?? 0);
}
