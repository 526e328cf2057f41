// What Linux says of a process in /proc.
import { listFolder, readText } from "../base/read.ts";

export interface ProcessStatus {
  readonly pid: number;
  readonly name: string;
  /** It has ended, and its parent has not yet asked how. */
  readonly isZombie: boolean;
  readonly parent: number;
  readonly group: number;
  readonly session: number;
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
    pid: pid === "self" ? process.pid : pid,
    name,
    isZombie: fields[0] === "Z",
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    terminalGroup: Number(fields[5]),
    startTime: Number(fields[19]),
  };
}

/** Those that have not ended. Empty without /proc. */
export function livingProcesses(): ProcessStatus[] {
  const all = listFolder("/proc").flatMap((name) => (/^\d+$/.test(name) && processStatus(Number(name))) || []);
  return all.filter(({ isZombie }) => !isZombie);
}
