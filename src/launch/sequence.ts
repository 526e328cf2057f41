// Runs the user's commands one after another, each owning the terminal until it ends.
import { statusAfter } from "../process/exit-status.ts";
import { passOn, takeSignals } from "../process/signals.ts";
import { Program } from "./program.ts";

export interface SequenceOptions {
  readonly cwd?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly onStart: (command: string) => void;
  readonly onEnd?: () => void;
}

export class Sequence {
  /** Resolves to the status of the first command that fails, or to 0 when all have run or been stopped. */
  readonly ended: Promise<number>;
  private readonly programs: Program[] = [];
  private stopped = false;

  constructor(commands: readonly string[], options: SequenceOptions) {
    this.ended = this.runAll(commands, options);
  }

  get isDebugging(): boolean {
    return this.programs.at(-1)?.isDebugging ?? false;
  }

  /** Resolves once no process is left, not even one that a finished command left in the background. */
  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.programs.map((program) => program.end()));
    await this.ended;
  }

  /** Like `ended`, and meanwhile smake's signals go to the commands. Watch mode deals with them itself. */
  async inForeground(): Promise<number> {
    let askedToEnd: NodeJS.Signals | undefined;
    const giveBack = takeSignals((signal) => {
      if (signal === "SIGTERM" || signal === "SIGHUP") [askedToEnd, this.stopped] = [signal, true];
      this.programs.at(-1)?.relay(signal);
    });
    const status = await this.ended.finally(giveBack);
    if (askedToEnd) passOn(askedToEnd);
    return askedToEnd ? statusAfter(askedToEnd) : status;
  }

  private async runAll(commands: readonly string[], { cwd, env, onStart, onEnd }: SequenceOptions): Promise<number> {
    for (const command of commands) {
      onStart(command);
      const program = new Program(command, cwd, env);
      this.programs.push(program);
      const status = await program.ended;
      onEnd?.();
      if (this.stopped) break;
      if (status !== 0) return status;
    }
    return 0;
  }
}
