// Runs the commands of one library's build: into its log, one after another, and within the slots of the pool.

import { appendFileSync, readFileSync } from "node:fs";
import { operand } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { quote, quoteCommand } from "../../base/shell.ts";
import { remove, writeFile } from "../../base/write.ts";
import type { Auditor } from "../../engine/audit/auditor.ts";
import { requireSuccess } from "../../engine/kinds/command.ts";
import type { Slot } from "../../engine/queries.ts";
import { type Loan, lendSlots } from "../../engine/schedule/lend.ts";
import type { Executor } from "../../engine/task.ts";
import type { Captured } from "../../process/capture.ts";
import { runTool, type ToolOptions } from "../../process/tool.ts";
import type { CommandResult } from "../../process/verdict.ts";
import { requireVerdict } from "../../process/verdict.ts";

/** Each method resolves to what the command has printed, and throws if it fails. */
export class ToolCommands {
  /** Under an audit: what strace has seen of each command, and where that ran. */
  readonly traces: { readonly trace: string; readonly cwd: string }[] = [];

  constructor(
    private readonly folder: string,
    readonly env: NodeJS.ProcessEnv,
    private readonly slot: Slot,
    private readonly executor: Executor,
    private readonly auditor: Auditor | undefined,
  ) {}

  async run(argv: readonly string[], options: Partial<ToolOptions> = {}): Promise<string> {
    const { folder, slot } = this;
    const log = `${folder}/log`;

    appendFileSync(log, `$ ${quoteCommand(argv)}\n`);
    const onOutput = (bytes: Buffer): void => {
      appendFileSync(log, bytes);
      const [, done, total = "100"] = [...bytes.toString().matchAll(/^\[ *(\d+)(?:\/(\d+)|%)\]/gm)].at(-1) ?? [];
      if (done !== undefined) slot.progress(Number(done), Number(total));
    };
    const result = await this.ask(argv, { ...options, onOutput });
    requireSuccess(result);
    return result.output;
  }

  /** For a question to a tool. Its answer stays out of the log, and a failure is an answer too. */
  ask(argv: readonly string[], options: Partial<ToolOptions> = {}): Promise<Captured & CommandResult> {
    const { folder, executor } = this;
    const cwd = options.cwd ?? folder;
    // A shell looks at the folders that these two name, which would make the project a fact of the library.
    const env: NodeJS.ProcessEnv = { ...this.env, ...options.env, PWD: cwd, OLDPWD: undefined };
    const trace = `${executor.scratch}.${this.traces.length}.trace`;
    if (this.auditor) this.traces.push({ trace, cwd });
    // strace itself must not be recorded.
    const words = this.auditor?.traced(argv, trace, [`LD_PRELOAD=${env.LD_PRELOAD ?? ""}`]) ?? argv;
    if (this.auditor) env.LD_PRELOAD = undefined;
    return runTool(words, { ...options, cwd, env, cancel: executor.cancel });
  }

  /** Drops the record of what the commands so far have looked at. They were a trial, and nothing of it is kept. */
  forget(): void {
    remove(`${this.folder}/record`);
    this.traces.length = 0;
  }

  /** Runs commands side by side, and resolves to the result of each. It throws only if one gives no verdict. */
  async runEach(commands: readonly (readonly string[])[], cwd: string): Promise<CommandResult[]> {
    const file = (i: number, ending: string): string => `${this.folder}/tmp/job-${i}.${ending}`;
    const lines = commands.map((argv, i) => {
      const job = `${quoteCommand(argv)} >${quote(file(i, "out"))} 2>&1; echo $? >${quote(file(i, "status"))}`;
      return `read -r token <"$SMAKE_TOKENS"; echo "[${i + 1}/${commands.length}]" ${quote(quoteCommand(argv))}; (${job}; echo >"$SMAKE_TOKENS") &`;
    });
    writeFile(file(0, "sh"), `${lines.join("\n")}\nwait\n`);
    await this.withSlots(1, ({ path }) =>
      this.run(["sh", file(0, "sh")], { cwd, env: { SMAKE_TOKENS: path, LC_ALL: "C" } }),
    );
    return commands.map(([program = ""], i) => {
      const result = { status: Number(readText(file(i, "status")) || 127), output: readText(file(i, "out")) };
      appendFileSync(`${this.folder}/log`, result.output);
      requireVerdict(program, result, [this.folder]);
      return result;
    });
  }

  /** For a command that is make, or starts it. */
  runMake(argv: readonly string[], options: Partial<ToolOptions> = {}): Promise<string> {
    // With a jobserver make looks ahead even if it gets no token, and -j1 is the remedy for a Makefile that cannot bear that.
    if (this.slot.pool.size === 1) return this.run(argv, options);
    // The two names are those before and since make 4.2.
    const env = { ...options.env, MAKEFLAGS: " -j --jobserver-fds=3,4 --jobserver-auth=3,4" };
    return this.withSlots(0, ({ descriptor }) =>
      this.run(argv, { ...options, env, descriptors: [descriptor, descriptor] }),
    );
  }

  /**
   * The same for ninja, whose options are added to `argv`. It knows of no jobserver before version 1.13, so it is given
   * a copy of its file in which each command waits for a token.
   */
  async runNinja(argv: readonly string[], build: string, targets: readonly string[] = []): Promise<string> {
    const read = (name: string): string => readFileSync(`${build}/${name}`, "latin1");
    // A file with globs in it may have to be generated once more, which ninja would not do for the copy.
    if (read("build.ninja").includes("VerifyGlobs")) await this.run(["ninja", "-C", build, "build.ninja"]);
    const gate = `read -r token <"$$SMAKE_TOKENS"; trap 'echo >"$$SMAKE_TOKENS"' EXIT;`;
    const whole = read("build.ninja").replace(/^include (\S*rules\.ninja)$/m, (_, name: string) => read(name));
    // Brackets keep a command's `exec` or `trap` from losing the token. A "#" in a command would swallow the closing one.
    const [open, close] = /^ +\w+ =.* #/m.test(whole) ? ["", ""] : ["( :;", ")"];
    const gated = whole.replace(
      /^( +command =)((?:[^$\n]|\$[\s\S])*)/gm,
      (_, key, command) => `${key} ${gate} ${open} ${command} ${close}`,
    );
    writeFile(`${build}/smake.ninja`, Buffer.from(gated, "latin1"));
    const words = [
      ...argv,
      "-f",
      "smake.ninja",
      `-j${this.slot.pool.size}`,
      ...targets.map((name) => operand("", name)),
    ];
    // A build that one of the commands starts, as for an ExternalProject, takes no tokens. It can only be given a limit.
    const nested = { CMAKE_BUILD_PARALLEL_LEVEL: `${this.slot.pool.size}` };
    return this.withSlots(1, ({ path }) => this.run(words, { env: { ...nested, SMAKE_TOKENS: path } }));
  }

  /** Other libraries get to configure first, since that takes one core however many are free, and compiling does not. */
  private async withSlots(ownTokens: 0 | 1, work: (loan: Loan) => Promise<string>): Promise<string> {
    await this.slot.pause();
    return lendSlots(this.slot.pool, `${this.executor.scratch}.tokens`, ownTokens, work);
  }
}
