// The unit of work that the planner writes and the engine and the exporters read. It is plain data, so a plan can be stored.
// Paths are relative to the project's root or absolute, except inside a command, where they are relative to `cwd`.

import type { Diagnostic } from "../base/diagnostic.ts";
import type { BareIndex, BareLink } from "./bare.ts";
import type { CompileRule, LinkRule, Rule, ScanRule, SourceRule, ToolRule } from "./rule.ts";

/** What every kind of action has. */
interface Common<Kind extends string, ItsRule extends Rule = Rule> {
  readonly kind: Kind;
  readonly rule: ItsRule;
  /** What the user calls it: a source's path, a program's name. */
  readonly label: string;
  /** The words of the command that follow the rule's flags. */
  readonly operands: readonly string[];
  readonly inputs: readonly string[];
  /** The first one identifies the action. */
  readonly outputs: readonly [string, ...string[]];
  /** For the link and the copies of a program that is only an extra. If that cannot be made, the outputs are left absent. */
  readonly mayFail?: boolean;
}

/** An action whose first input is a source, and which reads that source's headers. */
interface OnSource<Kind extends string, ItsRule extends SourceRule> extends Common<Kind, ItsRule> {
  /** In a bare folder: no program may need the source, so its errors can wait. A `part` shows no warnings either. */
  readonly optional?: "source" | "part";
}

export interface CompileAction extends OnSource<"compile", CompileRule> {
  /** Files that the old object left behind and that would not fit the new one, such as coverage counts. */
  readonly obsoletes?: readonly string[];
}

/** Finds the C++ modules that a source provides and imports. */
export type ScanAction = OnSource<"scan", ScanRule>;

/** Has clang-tidy check a source. Its output holds what was found. */
export type TidyAction = OnSource<"tidy", SourceRule>;

export interface LinkAction extends Common<"link", LinkRule> {
  /** How many operands come before the place for LDFLAGS. */
  readonly userFlagsAt: number;
  /** Further files that the linker may write, such as a map. */
  readonly mayWrite?: readonly string[];
  readonly bare?: BareLink;
}

export interface ArchiveAction extends Common<"archive", ToolRule> {
  readonly bare?: BareLink;
}

/** A shell command of the user's. */
export interface GenerateAction extends Common<"generate"> {
  /** Further files that it may write, and folders in which it does. What depfiles among those list counts as read. */
  readonly mayWrite?: readonly string[];
}

/** Any output after the first is a hard link to it. */
export type CopyAction = Common<"copy">;

export interface WriteAction extends Common<"write" | "symlink"> {
  /** The file's content, or what the link leads to. */
  readonly text: string;
}

/** Confirms that the scans have found the modules which the plan has assumed. */
export interface OrderAction extends Common<"order"> {
  /** The digests that its first inputs are assumed to have, and what is wrong if they do. */
  readonly assumes: { readonly digests: readonly string[]; readonly errors: readonly Diagnostic[] };
}

/** Lists the symbols of the objects that the programs of a bare folder share. */
export interface IndexAction extends Common<"index"> {
  readonly index: BareIndex;
}

export type SourceAction = CompileAction | ScanAction | TidyAction;
/** smake carries these out itself. They are neither counted nor announced. */
export type Bookkeeping = CopyAction | WriteAction | OrderAction | IndexAction;
export type Action = SourceAction | LinkAction | ArchiveAction | GenerateAction | Bookkeeping;

export function commandLine(action: Action): string[] {
  return [...action.rule.tool, ...action.rule.flags, ...action.operands];
}
