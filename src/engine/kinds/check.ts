// Compiles, and perhaps links, the small program of a check. Here the tool's "no" is an answer, and no failure.
// What the tools read is found just as for any compile and link.

import { readFileSync } from "node:fs";
import { dirname } from "node:path";
import type { CompileAction, LinkAction } from "../../action/action.ts";
import { NoVerdict } from "../../base/diagnostic.ts";
import { below, fromRoot } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { takeText, writeFile } from "../../base/write.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { type CheckProgram, placedAt } from "../../toolchain/check.ts";
import { depfileFlags } from "../../toolchain/depfile.ts";
import { inputFacts } from "../recorder.ts";
import type { Executor, Task, Workplace } from "../task.ts";
import { allSteady, type Discovery, discoverHeaders } from "../track/discovery.ts";
import { groupOf } from "../track/headers.ts";
import { discoverLibraries } from "../track/libraries.ts";
import { runCommand } from "./command.ts";

export interface CheckResult {
  readonly succeeded: boolean;
  /** The text between `SMAKE[` and `]` in the object, by which a program that is never run can tell a value. */
  readonly message?: string;
  /** What the tools said, if they failed. */
  readonly output: string;
}

export function checkTask(program: CheckProgram, place: Pick<Workplace, "files" | "headers">): Task<CheckResult> {
  const discoveries: Discovery[] = [];

  /** Resolves to what the tool has against the program, if anything. */
  const objection = async (action: CompileAction | LinkAction, executor: Executor): Promise<string | undefined> => {
    const { files } = place;
    const inputs = inputFacts(action, files);
    const [start, listing] = [Date.now(), `${executor.scratch}.d`];
    // Unlike a depfile, the linker's trace is there after a failure too.
    const { status, output } = await (action.kind === "compile"
      ? runCommand(action, [...action.operands, ...depfileFlags(action.rule, listing)], executor)
      : runCommand(action, [...action.operands, "-Wl,-t"], executor, { stdout: listing }));
    // A compiler that refuses a program says why. Anything else is the failure of a wrapper around it.
    if (status !== 0 && !/error/i.test(output)) throw new NoVerdict(action.label, describeStatus(status), output);
    const listed = takeText(listing);
    const isSteady = allSteady(
      action.rule.optionalInputs?.filter((path) => files.kind(path) === "file") ?? [],
      files,
      start,
    );
    discoveries.push(
      { read: [], groups: [groupOf(inputs)], certain: isSteady },
      action.kind === "compile"
        ? discoverHeaders(action, status === 0 ? listed : undefined, place, start)
        : discoverLibraries(action, traceAsDepfile(listed ?? "", action.rule.cwd), place, start),
    );
    return status !== 0 || remarksOn(program.tested, output) ? output : undefined;
  };

  return {
    async run(executor) {
      const folder = dirname(executor.scratch);
      const { compile, link } = placedAt(`${folder}/trial`, program);
      writeFile(compile.inputs[0] as string, `${program.text}\n`);
      const output = (await objection(compile, executor)) ?? (link && (await objection(link, executor)));
      const shown = output?.replaceAll(`${folder}/`, "").slice(0, 2000);
      if (shown !== undefined) return { value: { succeeded: false, output: shown } };
      const message = /SMAKE\[([ -~]*?)\]/.exec(readFileSync(compile.outputs[0], "latin1"))?.[1];
      return { value: { succeeded: true, message, output: "" } };
    },

    discover({ scratch }) {
      const facts = discoveries.flatMap(({ groups }) => groups.flatMap((group) => group.facts));
      const lasting = facts.filter(([path]) => below(dirname(scratch), path) === undefined);
      return { read: [], groups: [groupOf(lasting)], certain: discoveries.every(({ certain }) => certain) };
    },
  };
}

/** Other flags than those that are checked may cause warnings of their own. */
function remarksOn(flags: readonly string[], output: string): boolean {
  const names = flags.map((word) => word.replace(/^-Wl,(.*,)?|^-Wno-(error=)?|^-[Wf]?|=.*/g, ""));
  return output.split("\n").some((line) => /warning|ignored/.test(line) && names.some((name) => line.includes(name)));
}

/** `ld -t` prints a file a line, and after an archive the member that it has taken. */
function traceAsDepfile(trace: string, cwd: string): string {
  const names = trace.split("\n").map((line) => line.replace(/^trace: |\([^()]*\)$/g, ""));
  return names.map((name) => (statOf(fromRoot(cwd, name))?.isFile() ? `${name}:\n` : "")).join("");
}
