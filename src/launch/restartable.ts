// The user's commands in watch mode, where they may have to make way for a newer build at any moment.
import { Program } from "./program.ts";

export class Restartable {
  /** Resolves to the status of the first command that fails, or to 0 when all have run or been stopped. */
  readonly ended: Promise<number>;
  private readonly programs: Program[] = [];
  private stopped = false;

  constructor(
    commands: readonly string[],
    onStart: (command: string) => void,
    private readonly cwd?: string,
  ) {
    this.ended = this.runAll(commands, onStart);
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

  private async runAll(commands: readonly string[], onStart: (command: string) => void): Promise<number> {
    for (const command of commands) {
      onStart(command);
      const program = new Program(command, this.cwd);
      this.programs.push(program);
      const status = await program.ended;
      if (this.stopped) break;
      if (status !== 0) return status;
    }
    return 0;
  }
}
