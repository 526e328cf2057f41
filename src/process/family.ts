// Finds the processes that a command has started. One that shares smake's terminal also shares its process group,
// so a signal to the group is no way to reach them.

import { execFileSync } from "node:child_process";
import { readText } from "../base/read.ts";
import { livingProcesses } from "./status.ts";

/** Set for each command. It marks descendants on Linux even after their parent has gone. */
export const MARKER = "SMAKE_COMMAND_ID";

export interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
  readonly marked: boolean;
}

function linuxProcesses(id: string): ProcessInfo[] {
  const isMarked = (pid: number): boolean => readText(`/proc/${pid}/environ`).includes(`${MARKER}=${id}\0`);
  return livingProcesses().map((status) => ({ ...status, marked: isMarked(status.pid) }));
}

function otherProcesses(): ProcessInfo[] {
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,state=,ucomm="], { encoding: "utf8" });
  return [...table.matchAll(/(\d+) +(\d+) +[^Z ]\S* +(.*)/g)].map(([, pid, parent, name = ""]) => ({
    pid: Number(pid),
    parent: Number(parent),
    name: name.trim(),
    marked: false,
  }));
}

/** The living among `known`, those marked with `id`, and all their descendants. */
export function familyOf(known: readonly number[], id: string): ProcessInfo[] {
  const processes = process.platform === "linux" ? linuxProcesses(id) : otherProcesses();
  const family = new Set(processes.filter(({ pid, marked }) => marked || known.includes(pid)).map(({ pid }) => pid));
  for (const member of family) for (const { pid, parent } of processes) if (parent === member) family.add(pid);
  return processes.filter(({ pid }) => family.has(pid));
}
