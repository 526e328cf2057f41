// Starts commands through long-lived shells. Node starts a child by forking itself, which costs more than a small
// compile once its heap is large; a shell stays tiny.

import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { resolve } from "node:path";
import type { Speedups, ToolRule } from "../../action/rule.ts";
import { quote, quoteCommand } from "../../base/shell.ts";
import { takeText } from "../../base/write.ts";
import { statusAfter } from "../../process/exit-status.ts";
import { groupsToEnd, signalProcess } from "../../process/groups.ts";
import { jobserverStreams } from "../../process/make-flags.ts";
import type { CommandResult } from "../../process/verdict.ts";

/** How long a cancelled command has to remove its temporary files. */
const GRACE_MILLISECONDS = 500;

class Shell {
  alive = true;
  private readonly child: ChildProcessWithoutNullStreams;
  private complaints = "";
  private reply: ((result: CommandResult) => void) | undefined;

  constructor() {
    this.child = spawn("/bin/sh", [], {
      detached: true,
      stdio: ["pipe", "pipe", "pipe", ...jobserverStreams()],
    }) as ChildProcessWithoutNullStreams;
    groupsToEnd.add(this.child.pid);
    this.child.stdin.on("error", () => {});
    // With a trap the shell outlasts the TERM that cancels its command, and so can say when that has ended.
    this.child.stdin.write("trap : TERM\n");
    this.child.stdout.on("data", (line: Buffer) => this.answer(Number(line.toString())));
    this.child.stderr.on("data", (text: Buffer) => {
      this.complaints += text.toString();
    });
    const ended = (): void => {
      this.alive = false;
      groupsToEnd.remove(this.child.pid);
      this.answer(statusAfter("SIGKILL"));
    };
    this.child.on("exit", ended).on("error", ended);
  }

  /** Runs a line of shell. The output is the shell's own, such as "cannot create …". */
  run(line: string): Promise<CommandResult> {
    return new Promise((reply) => {
      this.reply = reply;
      this.child.stdin.write(`${line}; echo $?\n`);
    });
  }

  signal(signal: NodeJS.Signals): void {
    if (this.alive && this.child.pid !== undefined) signalProcess(-this.child.pid, signal);
  }

  close(): void {
    groupsToEnd.remove(this.child.pid);
    this.child.stdin.destroy();
    // The shell ends by itself, and smake need not wait to see it.
    this.child.stdout.destroy();
    this.child.stderr.destroy();
    this.child.unref();
  }

  private answer(status: number): void {
    this.reply?.({ status, output: this.complaints });
    this.reply = undefined;
    this.complaints = "";
  }
}

export class ShellPool {
  private readonly idle: Shell[] = [];
  private isClosed = false;

  /**
   * Output goes to the file `log` and not to a pipe, so the job ends when the command does, whatever children it
   * leaves behind. When `cancel` fires, the command and all its children are ended.
   */
  async run(
    argv: readonly string[],
    { cwd, speedups }: ToolRule,
    { log, stdout }: { readonly log: string; readonly stdout?: string },
    cancel: AbortSignal,
  ): Promise<CommandResult> {
    if (cancel.aborted) return { status: statusAfter("SIGTERM"), output: "" };
    const shell = this.idle.pop() ?? new Shell();
    let timer: NodeJS.Timeout | undefined;
    const stop = (): void => {
      shell.signal("SIGTERM");
      timer = setTimeout(() => shell.signal("SIGKILL"), GRACE_MILLISECONDS);
    };
    cancel.addEventListener("abort", stop);
    const redirections = `>${quote(resolve(log))} 2>&1 </dev/null${stdout ? ` >${quote(stdout)}` : ""}`;
    const command = commandUnder(speedups ?? {}, argv);
    const { status, output } = await shell.run(`cd -P ${quote(resolve(cwd))} && ${command} ${redirections}`);
    cancel.removeEventListener("abort", stop);
    clearTimeout(timer);
    if (cancel.aborted) shell.signal("SIGKILL");
    else if (this.isClosed) shell.close();
    else if (shell.alive) this.idle.push(shell);
    return { status, output: (takeText(log) ?? "") + output };
  }

  close(): void {
    this.isClosed = true;
    for (const shell of this.idle.splice(0)) shell.close();
  }
}

function commandUnder({ env = {}, openFiles }: Speedups, argv: readonly string[]): string {
  const assignments = Object.entries(env)
    .map(([name, value]) => `${name}=${quote(value)} `)
    .join("");
  return openFiles === undefined
    ? assignments + quoteCommand(argv)
    : `(ulimit -Sn ${openFiles} 2>/dev/null; ${assignments}exec ${quoteCommand(argv)})`;
}
