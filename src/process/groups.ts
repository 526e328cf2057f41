// Commands that smake runs unattended get a process group each, so that one signal reaches a compiler's children too.
// The terminal no longer signals such groups, so smake must, even when it is itself killed.
import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { attempt } from "../base/attempt.ts";

// Each line lists the live groups. The input ends when smake does, however that happens.
const WARDEN = 'while read -r line; do groups=$line; done; for group in $groups; do kill -KILL "-$group"; done';

/** Sends a signal to a process, or to a group if `pid` is negative. False if there is none. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  return attempt(() => process.kill(pid, signal)) ?? false;
}

class GroupRegistry {
  private readonly groups = new Set<number>();
  private warden: Socket | undefined;

  add(group: number | undefined): void {
    if (group === undefined) return;
    this.groups.add(group);
    // Starting the warden takes some milliseconds, in which the command that it guards can get under way.
    if (this.warden) this.tellWarden();
    else queueMicrotask(() => this.tellWarden());
  }

  remove(group: number | undefined): void {
    if (group !== undefined && this.groups.delete(group)) this.tellWarden();
  }

  signalAll(signal: NodeJS.Signals): void {
    for (const group of this.groups) signalProcess(-group, signal);
  }

  private tellWarden(): void {
    if (this.warden === undefined) {
      const child = spawn("/bin/sh", ["-c", WARDEN], { stdio: ["pipe", "ignore", "ignore"], detached: true, cwd: "/" });
      child.on("error", () => {}).unref();
      this.warden = (child.stdin as Socket).on("error", () => {}).unref();
    }
    this.warden.write(`${[...this.groups].join(" ")}\n`);
  }
}

/** The process groups that must not outlive smake. */
export const groupsToEnd: GroupRegistry = new GroupRegistry();
