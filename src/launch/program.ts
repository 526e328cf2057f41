// Runs one of the user's commands through sh, with smake's terminal and standard streams.

import { spawn } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { attempt } from "../base/attempt.ts";
import { OPERATOR, rawWords, splitUnquoted } from "../base/shell.ts";
import { statusAfter, statusOf } from "../process/exit-status.ts";
import { familyOf, MARKER, type ProcessInfo } from "../process/family.ts";
import { groupsToEnd, signalProcess } from "../process/groups.ts";
import { jobserverStreams } from "../process/make-flags.ts";

const SHELL_WORDS =
  /^(\w+=.*|[.:!{]|if|for|while|until|case|cd|exec|exit|eval|export|set|unset|trap|ulimit|umask|read|wait|type|command|alias|echo|times|return)$/;
const DEBUGGER = /^(.*gdb(-multiarch|tui|server)?|lldb(-\d+)?|rr|ddd)$/;
const KILL_AFTER_MILLISECONDS = 2000;
let serial = 0;

/** Whether keys such as Ctrl-C can reach this process. */
export function hasTerminal(): boolean {
  const terminal = attempt(() => openSync("/dev/tty", "r"));
  if (terminal !== undefined) closeSync(terminal);
  return terminal !== undefined;
}

/**
 * sh would die of a Ctrl-C that the program handles. So a lone command replaces it, and in a longer script it stops
 * only if the program did.
 */
function survivingInterrupts(command: string): string {
  const isLone = splitUnquoted(` ${command.trim()} `, OPERATOR).length === 1;
  if (isLone && !SHELL_WORDS.test(rawWords(command)[0] ?? ":")) return `exec ${command}`;
  const passOn = (signal: NodeJS.Signals): string =>
    `trap 'test $? -ne ${statusAfter(signal)} || exit ${statusAfter(signal)}' ${signal.slice(3)}`;
  return `${passOn("SIGINT")}; ${passOn("SIGQUIT")}; ${command}`;
}

export class Program {
  /** Resolves to the exit status, which is 128+N after signal N. */
  readonly ended: Promise<number>;
  private readonly id = `${process.pid}-${serial++}`;
  /** With a terminal it stays in smake's process group, as a debugger needs. Without one it gets its own. */
  private readonly sharesTerminal = hasTerminal();
  private readonly pid: number | undefined;
  private running = true;

  constructor(command: string, cwd?: string, env?: Readonly<Record<string, string>>) {
    const child = spawn("/bin/sh", ["-c", survivingInterrupts(command)], {
      stdio: ["inherit", "inherit", "inherit", ...jobserverStreams()],
      cwd,
      env: { ...process.env, ...env, ...(cwd && { PWD: cwd }), [MARKER]: this.id },
      detached: !this.sharesTerminal,
    });
    this.pid = child.pid;
    if (!this.sharesTerminal) groupsToEnd.add(this.pid);
    this.ended = statusOf(child).then((status) => {
      this.running = false;
      groupsToEnd.remove(this.pid);
      return status;
    });
  }

  /** Whether a debugger is running in it, even by way of a script. */
  get isDebugging(): boolean {
    return this.processes([]).some(({ name }) => DEBUGGER.test(name));
  }

  /** Passes on a signal that smake got, unless the terminal has sent it to both. */
  relay(signal: NodeJS.Signals): void {
    if (this.pid === undefined) return;
    if (!this.sharesTerminal) signalProcess(-this.pid, signal);
    else if (signal !== "SIGINT" && signal !== "SIGQUIT") for (const pid of this.family([])) signalProcess(pid, signal);
  }

  /** Ends it and everything that it started: TERM, a wait, then KILL. */
  async end(): Promise<void> {
    let family = this.family([]);
    for (const pid of family) for (const signal of ["SIGTERM", "SIGCONT"] as const) signalProcess(pid, signal);
    const deadline = Date.now() + KILL_AFTER_MILLISECONDS;
    while (family.length > 0) {
      await delay(10);
      family = this.family(family);
      // One that cannot be signalled, as under sudo, is not waited for.
      if (Date.now() > deadline) family = family.filter((pid) => signalProcess(pid, "SIGKILL"));
    }
    await this.ended;
  }

  private family(known: readonly number[]): number[] {
    return this.processes(known).map(({ pid }) => pid);
  }

  private processes(known: readonly number[]): ProcessInfo[] {
    return familyOf(this.running && this.pid !== undefined ? [this.pid, ...known] : known, this.id);
  }
}
