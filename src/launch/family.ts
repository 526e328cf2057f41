// Finds the processes that a command has started. One that shares smake's terminal also shares its process group,
// so a signal to the group is no way to reach them.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

/** Set for each command. It marks descendants on Linux even after their parent has gone. */
export const MARKER = "SMAKE_COMMAND_ID";

interface ProcessInfo {
  readonly pid: number;
  readonly parent: number;
  readonly marked: boolean;
}

function linuxProcesses(id: string): ProcessInfo[] {
  return readdirSync("/proc").flatMap((name) => {
    if (!/^\d+$/.test(name)) return [];
    const read = (file: string): string => {
      try {
        return readFileSync(`/proc/${name}/${file}`, "latin1");
      } catch {
        return "";
      }
    };
    const [state, parent] = read("stat")
      .replace(/^.*\) /s, "")
      .split(" ");
    if (!state || state === "Z") return [];
    return { pid: Number(name), parent: Number(parent), marked: read("environ").includes(`${MARKER}=${id}\0`) };
  });
}

function otherProcesses(): ProcessInfo[] {
  const table = execFileSync("ps", ["-A", "-o", "pid=,ppid=,state="], { encoding: "utf8" });
  return [...table.matchAll(/(\d+) +(\d+) +[^Z ]/g)].map(([, pid, parent]) => ({
    pid: Number(pid),
    parent: Number(parent),
    marked: false,
  }));
}

/** The living among `known`, those marked with `id`, and all their descendants. */
export function familyOf(known: readonly number[], id: string): number[] {
  const processes = process.platform === "linux" ? linuxProcesses(id) : otherProcesses();
  const family = new Set(processes.filter(({ pid, marked }) => marked || known.includes(pid)).map(({ pid }) => pid));
  for (const member of family) for (const { pid, parent } of processes) if (parent === member) family.add(pid);
  return [...family];
}
