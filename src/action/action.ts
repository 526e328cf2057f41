// The unit of work that the planner writes and the engine and the exporters read.
// Paths are relative to the project's root or absolute, except inside a command, where they are relative to `cwd`.

/** `copy` and `write` are done by smake itself; the others run a command. */
export type ActionKind = "compile" | "link" | "archive" | "generate" | "copy" | "write";

/** Where a compiler looks for headers, in order. `#include "x"` tries the includer's folder, then both lists. */
export interface SearchPath {
  readonly quote: readonly string[];
  readonly angle: readonly string[];
  /** Where the assembler looks for `.incbin` and `.include` files. */
  readonly assembler: readonly string[];
  /** Header names that macros on the command line hold, for `#include MACRO`. */
  readonly macroNames: readonly (readonly [macro: string, name: string])[];
}

/** Surroundings in which a tool runs faster. They do not change the result, and exports leave them out. */
export interface Speedups {
  readonly env?: Readonly<Record<string, string>>;
  /** A soft limit. */
  readonly openFiles?: number;
}

/** What many actions share, such as all the compiles of one build. */
export interface Rule {
  readonly kind: ActionKind;
  /** The build that it belongs to, with its variant: `app`, `app@debug`. */
  readonly owner: string;
  /** The folder where the command runs; "" is the root. */
  readonly cwd: string;
  readonly tool: readonly string[];
  readonly flags: readonly string[];
  /** The make variable that conventionally names this tool. */
  readonly toolVariable?: "CC" | "CXX" | "AR";
  /** Words before the tool that do not change its result, such as distcc. */
  readonly launcher?: readonly string[];
  /** Flags for smake's own benefit, such as colour. They do not change the result, and exports leave them out. */
  readonly privateFlags?: readonly string[];
  readonly speedups?: Speedups;
  /** What else decides the result, as description → digest: the compiler's identity, environment variables. */
  readonly context?: Readonly<Record<string, string>>;
  /** Files that the command reads if they exist. */
  readonly optionalInputs?: readonly string[];
  /** Files that must be built first. A change to one matters only to actions that turn out to read it. */
  readonly after?: readonly string[];
  /** The tool can list the files that it read, given the flags from `depfileFlags`. */
  readonly depfile?: boolean;
  readonly search?: SearchPath;
  /** Its one output follows from what the journal records, and from nothing else. */
  readonly cacheable?: boolean;
  /** Its first output is an object, so a file of another kind in that place is not an old output. */
  readonly makesObject?: boolean;
  /** The tool understands `@file`. */
  readonly responseFile?: boolean;
}

export interface Action {
  readonly rule: Rule;
  /** What the user calls it: a source's path, a program's name. */
  readonly label: string;
  /** The words of the command that follow the rule's flags. */
  readonly operands: readonly string[];
  /** For a compile, the first is the source. */
  readonly inputs: readonly string[];
  /** The first one identifies the action. */
  readonly outputs: readonly [string, ...string[]];
  /** Files that the old output left behind and that would not fit the new one, such as coverage counts. */
  readonly obsoletes?: readonly string[];
  /**
   * Further files that the command may write, and folders in which it does. What it writes there counts as its output,
   * and what depfiles among those list counts as read.
   */
  readonly mayWrite?: readonly string[];
  /** The content of a `write`. */
  readonly text?: string;
}

export function commandLine(action: Action): string[] {
  return [...action.rule.tool, ...action.rule.flags, ...action.operands];
}
