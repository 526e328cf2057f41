// Runs a test under a debugger, with the user at its prompt.

import type { BuiltGoal } from "../action/built-goal.ts";
import { listFolder } from "../base/read.ts";
import { quote } from "../base/shell.ts";
import { inTemporaryFolder } from "../base/write.ts";
import { Sequence } from "./sequence.ts";
import type { TestCase, TestResult } from "./tests.ts";
import { problemOf } from "./tests.ts";

export function isDebuggerMode({ mode, wrapsProgram }: Pick<BuiltGoal, "mode" | "wrapsProgram">): boolean {
  return wrapsProgram && (mode === "gdb" || mode === "lldb");
}

/**
 * What starts the program under gdb. A test's `run` may redirect the program's input and output, so those streams are handed
 * past gdb, which gets back the two that `debugTest` has saved. gdb exits as the program did, or with 255 if that did not
 * end. A pipeline could hide that, so it is noted in a file. The test's own PATH and SHELL are for the program alone.
 */
export function gdbWrapper(gdb: string): string {
  const options = `-return-child-result -ex "set environment SHELL=$SHELL" -ex "set exec-wrapper <&8 >&9 2>&5 /usr/bin/env"`;
  const script = [
    "trap : INT",
    `SHELL=/bin/sh ${quote(gdb)} ${options} --args "$@" 8<&0 9>&1 5>&2 <&6 >&7 2>&7`,
    'status=$?; [ $status != 255 ] || : >"$SMAKE_UNFINISHED"; exit $status',
  ];
  return `/bin/sh -c ${quote(script.join("; "))} sh <>`;
}

/** There is no time limit. `isReported` says whether the debugger's exit status is the program's. */
export async function debugTest(test: TestCase, isReported: boolean, onStart: () => void): Promise<TestResult> {
  const { name, command, cwd, env, skip } = test;
  const began = performance.now();
  const [status, isUnfinished] = await inTemporaryFolder(async (folder) => {
    const options = { cwd, env: { ...env, SMAKE_UNFINISHED: `${folder}/unfinished` }, onStart };
    return [
      await new Sequence([`exec 6<&0 7>&1; ${command}`], options).inForeground(),
      listFolder(folder).length > 0,
    ] as const;
  });
  const verdict = (): string | undefined => {
    if (!isReported) return "this debugger does not tell whether it passed";
    if (isUnfinished) return "it did not run to its end under the debugger";
    if (test.prints ?? test.neverPrints) return "its output is not judged under a debugger";
    return problemOf(test, status, () => false);
  };
  const problem = verdict();
  return { name, problem, isSkipped: !problem && status === skip, output: "", milliseconds: performance.now() - began };
}
