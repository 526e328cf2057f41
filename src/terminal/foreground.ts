import { readFileSync } from "node:fs";

/** False for a shell's background job, which must neither draw nor read keys. Without /proc it is taken to be true. */
export function isForeground(): boolean {
  try {
    const [, , group, , , terminalGroup] = readFileSync("/proc/self/stat", "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return terminalGroup === group || terminalGroup === "-1";
  } catch {
    return true;
  }
}
