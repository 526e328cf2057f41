// Commands that smake runs unattended get a session and a process group each, so that a signal can reach a compiler's
// children too. The terminal no longer signals them, so smake must, even when it is itself killed.

import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { attempt } from "../base/attempt.ts";
import { livingProcesses } from "./status.ts";

// Each line lists the live groups. The input ends when smake does, however that happens.
// The last loop does what `signalSessions` does: $3 is a process's group, and $4 its session.
const WARDEN = `while read -r line; do groups=$line; done
for group in $groups; do kill -KILL "-$group"; done
[ -n "$groups" ] && for file in /proc/[0-9]*/stat; do
  read -r line <"$file" && set -- \${line##*) } && case " $groups " in *" $4 "*) kill -KILL "-$3";; esac
done`;

const LINGER_MILLISECONDS = 200;

/** Sends a signal to a process, or to a group if `pid` is negative. False if there is none. */
export function signalProcess(pid: number, signal: NodeJS.Signals | 0): boolean {
  return attempt(() => process.kill(pid, signal)) ?? false;
}

/** ninja gives each of its commands a process group of its own. On Linux those are found by their session. */
function signalSessions(leaders: readonly number[], signal: NodeJS.Signals): void {
  for (const leader of leaders) signalProcess(-leader, signal);
  const members = leaders.length > 0 ? livingProcesses().filter(({ session }) => leaders.includes(session)) : [];
  for (const group of new Set(members.map((each) => each.group)))
    if (!leaders.includes(group)) signalProcess(-group, signal);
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
    signalSessions([...this.groups], signal);
  }

  /** Once this has returned, the groups so far end with smake. */
  tellWarden(): void {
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

/** Reads on for a moment after a command has ended, but not for as long as some child of it holds the pipes open. */
export function hangUpAfterExit(child: ChildProcess): void {
  const hangUp = (): void => {
    child.stdout?.destroy();
    child.stderr?.destroy();
  };
  // setImmediate lets output that is already in the pipe be read first, however late the timer fires.
  child.on("exit", () => setTimeout(() => setImmediate(hangUp), LINGER_MILLISECONDS).unref());
}

/** Kills a detached child's whole group when the child ends, `cancel` fires or smake dies. Returns the way to do it sooner. */
export function supervise(child: ChildProcess, cancel: AbortSignal): () => void {
  const kill = (): void => signalSessions(child.pid ? [child.pid] : [], "SIGKILL");
  groupsToEnd.add(child.pid);
  hangUpAfterExit(child);
  cancel.addEventListener("abort", kill);
  child.on("close", () => cancel.removeEventListener("abort", kill));
  child.on("exit", () => {
    kill();
    groupsToEnd.remove(child.pid);
  });
  return kill;
}
