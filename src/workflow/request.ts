// What a run is asked to do, and where. The up-to-date build runs this too.

import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { attempt } from "../base/attempt.ts";
import type { Diagnostic, Place } from "../base/diagnostic.ts";
import { setStateFolder, stateFolder } from "../base/state-folder.ts";
import { answersHold, compareWith, type Differences, readReceipt } from "../engine/store/receipt.ts";
import { type Location, locateProject } from "../project/locate.ts";
import type { Coverage } from "../toolchain/analysis/coverage.ts";
import { commandsAgree, mayWriteFiles, type Ran } from "../world/premise.ts";
import type { WithVariables } from "../world/variables.ts";
import { holdsWith } from "../world/variables.ts";

export const COMMANDS = [
  ...(["build", "run", "test", "watch", "tidy", "install", "uninstall", "clean", "cleanall"] as const),
  ...(["list", "path", "config", "cache", "init", "import", "export", "makefile"] as const),
  ...(["add", "update", "fetch", "crypt"] as const),
] as const;
export type Command = (typeof COMMANDS)[number];

/**
 * What follows a build: the postbuild if there is one, nothing, the program, the tests, an install, or what clang-tidy
 * has found.
 */
export type Verb = "default" | "build" | "run" | "test" | "install" | "tidy";

export interface Request {
  /** All that can change what is built, as it was typed. */
  readonly key: string;
  readonly verb: Verb;
  /** The verb was typed as a plain word, and so gives way to a target of that name. */
  readonly mayBeTarget: boolean;
  readonly words: readonly string[];
  /** The words after `--`. */
  readonly passed: readonly string[];
  /** `NAME=VALUE` words, as make takes them. */
  readonly variables: readonly string[];
  /** Where -C leads. Paths on the command line start there. */
  readonly folder: string;
  readonly file: string | undefined;
  /** From -B, and absolute. */
  readonly buildFolder: string | undefined;
  readonly mode: string | undefined;
  readonly toolchain: string | undefined;
  /** It comes from `toolchain=WORD`, which may also be meant as a plain variable. */
  readonly isToolchainVariable: boolean;
  readonly output: string | undefined;
  readonly junit: string | undefined;
  /** 0 stands for the usable cores. */
  readonly jobs: number;
  readonly fast: boolean;
  readonly keepGoing: boolean;
  readonly dryRun: boolean;
  readonly noCache: boolean;
  readonly force: boolean;
  readonly fix: boolean;
  readonly here: boolean;
  readonly poll: boolean;
  readonly offline: boolean;
  readonly locked: boolean;
}

/** What a receipt and a stored plan keep, so that a build can be reported and launched without its project. */
export interface Summary extends WithVariables {
  readonly title: string;
  readonly verb: Verb;
  readonly goals: readonly BuiltGoal[];
  /** The files in the result folder, if anything is to be run from there. */
  readonly results: readonly string[];
  readonly tests: readonly TestSpec[];
  readonly warnings: readonly Diagnostic[];
  /** For tests in the mode `coverage`. */
  readonly coverage?: Coverage;
  /** The files can be judged only after the prebuild has run. */
  readonly hasPrebuild: boolean;
  /** One of its projects has libraries under `requires`. */
  readonly hasRequired?: boolean;
}

/** Whether a command follows the build. */
export function isLaunched({ verb, goals }: Pick<Summary, "verb" | "goals">): boolean {
  return verb === "default" ? goals.some(({ postbuild }) => postbuild.length > 0) : verb !== "build" && verb !== "tidy";
}

/** One test of a goal. Its words are expanded when it runs, since they may name built files. */
export interface TestSpec {
  readonly name: string;
  /** The position of its goal. */
  readonly goal: number;
  readonly args: readonly (readonly [text: string, place?: Place])[];
  readonly timeoutSeconds?: number;
  readonly run?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: readonly [text: string, place?: Place];
  readonly skip?: number;
  readonly prints?: string;
  readonly neverPrints?: string;
  readonly fails?: boolean;
  readonly scratch?: readonly (readonly [name: string, from: string])[];
  readonly each?: TestSpec["args"];
  readonly place?: Place;
}

/** Changes to the project's folder, and sets the request's variables in the environment. */
export function enterProject({ folder, file, variables, buildFolder }: Request): Location {
  process.chdir(folder);
  const location =
    file === undefined ? locateProject(process.cwd()) : { root: dirname(resolve(file)), file: basename(file) };
  process.chdir(location.root);
  process.env.PWD = process.cwd();
  setStateFolder(buildFolder && withoutLinks(buildFolder));
  for (const variable of variables) {
    process.env[variable.slice(0, variable.indexOf("="))] = variable.slice(variable.indexOf("=") + 1);
  }
  return location;
}

/** The folder need not exist yet. */
function withoutLinks(path: string): string {
  return attempt(() => realpathSync.native(path)) ?? join(withoutLinks(dirname(path)), basename(path));
}

/** The name under which a request's receipt and plan are stored. */
export function storageKey({ key }: Request, { file }: Location): string {
  return JSON.stringify([SMAKE_BUILD_ID, process.cwd(), file, key, stateFolder()]);
}

/** What the receipt of a request's last build shows: its summary if nothing has changed since, or else which files have. */
export interface Comparison {
  readonly summary?: Summary;
  readonly differences?: Differences;
}

export async function compareWithReceipt(key: string, afterPrebuild: boolean, ran: Ran): Promise<Comparison> {
  const receipt = readReceipt<Summary>(key);
  if (receipt?.summary.hasPrebuild !== afterPrebuild) return {};
  const differences = compareWith(receipt);
  if (differences?.changed.length !== 0) return { differences };
  const { summary, premises } = receipt;
  let hasRun = false;
  const holds = await holdsWith(summary, async () => {
    if (!answersHold(receipt)) return false;
    hasRun = true;
    if (!(await commandsAgree(premises, ran))) return false;
    const mayHaveWritten = premises.some(([question, subject]) => question === "command" && mayWriteFiles(subject));
    return !mayHaveWritten || compareWith(receipt)?.changed.length === 0;
  });
  if (holds) return { summary, differences };
  // A command that has run may have written files, so the comparison no longer counts.
  return hasRun ? {} : { differences };
}
