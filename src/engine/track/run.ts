// What is remembered of an action's last run.
import { ABSENT, type Fact, PRESENT } from "../../world/files.ts";

/** Facts that go together, such as a header's content and the absence of any that would shadow it. */
export interface FactGroup {
  /** A digest of the facts. */
  readonly id: string;
  readonly facts: readonly Fact[];
}

/** A rule's `context`. */
export type Context = Readonly<Record<string, string>>;

export interface Run {
  /** `unsure`: it succeeded, but what it read is not known for certain. */
  readonly status: "ok" | "failed" | "unsure";
  /** A digest of the command. */
  readonly command: string;
  readonly context: Context;
  readonly inputs: readonly Fact[];
  /** What it turned out to read. Many actions share each group. */
  readonly discovered: readonly FactGroup[];
  readonly outputs: readonly Fact[];
  /** Outputs that were the user's files before a generator changed them. smake never removes these. */
  readonly borrowed?: readonly string[];
  readonly milliseconds: number;
}

/** What an audit holds a command against. */
export type Recorded = Pick<Run, "status" | "inputs" | "discovered" | "outputs">;

/** The files whose content a group has. */
export function contentsOf({ facts }: FactGroup): string[] {
  return facts.flatMap(([path, value]) => (value === ABSENT || value === PRESENT ? [] : path));
}

export const pathsOf = (facts: readonly Fact[]): string[] => facts.map(([path]) => path);
