// What Linux says of a process in /proc.
import { readText } from "../base/read.ts";

export interface ProcessStatus {
  readonly name: string;
  /** It has ended, and its parent has not yet asked how. */
  readonly isZombie: boolean;
  readonly parent: number;
  readonly group: number;
  /** The group in the foreground of its terminal, or -1 if it has no terminal. */
  readonly terminalGroup: number;
  /** In clock ticks since the machine started. */
  readonly startTime: number;
}

/** Undefined if there is no such process, or no /proc. */
export function processStatus(pid: number | "self"): ProcessStatus | undefined {
  // The name may hold anything, brackets too.
  const [, name, rest] = /\((.*)\) (.*)/s.exec(readText(`/proc/${pid}/stat`)) ?? [];
  if (name === undefined || rest === undefined) return undefined;
  const fields = rest.split(" ");
  return {
    name,
    isZombie: fields[0] === "Z",
    parent: Number(fields[1]),
    group: Number(fields[2]),
    terminalGroup: Number(fields[5]),
    startTime: Number(fields[19]),
  };
}
