// One build of a library by its own tool.
import { readdirSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { jobserverOfMake } from "../../process/make-flags.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import type { Handover } from "../../toolchain/handover.ts";
import type { RequiresContext } from "../context.ts";

export interface ToolJob {
  readonly library: ForeignLibrary;
  /** A copy of its source, which the tool may write into. With `subdir`, that folder. */
  readonly source: string;
  readonly build: string;
  readonly prefix: string;
  /** Those of the libraries that it needs. */
  readonly prefixes: readonly string[];
  readonly tools: Handover;
  readonly variant: string;
  /** Those of the mode, and those that every such build gets. */
  readonly flags: readonly string[];
  readonly context: RequiresContext;
  /** Runs a command into the log, and resolves to what it printed. Throws if it fails. */
  readonly run: (argv: readonly string[], cwd?: string, env?: NodeJS.ProcessEnv) => Promise<string>;
}

export interface ToolResult {
  /** The names under `with` that the tool had no use for. */
  readonly unused: readonly string[];
  /** For a project that installs nothing: a CMake file that describes its targets where they were built. */
  readonly exported?: string;
}

/** make takes its jobs from an outer make's jobserver, if there is one. */
export function jobsFlag({ context }: ToolJob, isMake: boolean): string[] {
  const { fifo, descriptors } = jobserverOfMake();
  return isMake && (fifo || descriptors.length > 0) ? [] : [`-j${context.jobs}`];
}

const EXTRAS =
  /(^|_)((unit_?)?test(s|ing|suite)?|examples?|samples?|demos?|bench(marks?)?|docs?|documentation|man_?pages?|fuzz(ers?|ing)?)$/;

/** Whether a library's option should be on, if by its name it only adds tests, examples or manuals. */
export function wishForExtra(option: string): boolean | undefined {
  const name = option.replace(/(?<=[a-z])(?=[A-Z])|-/g, "_").toLowerCase();
  return EXTRAS.test(name) && !/(^|_)(use|system|external)_/.test(name)
    ? /(^|_)(no|disable|skip|without)_/.test(name)
    : undefined;
}

export function installedFiles(prefix: string): string[] {
  return (attempt(() => readdirSync(prefix, { recursive: true, encoding: "utf8" })) ?? []).sort();
}
