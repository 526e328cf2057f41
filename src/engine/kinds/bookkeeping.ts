// The kinds that smake carries out itself. Each replaces its output in one step, since the user may be running it.

import { appendFileSync, linkSync, symlinkSync } from "node:fs";
import type { CopyAction, OrderAction, WriteAction } from "../../action/action.ts";
import { NEEDS_NEW_PLAN } from "../../action/bookkeeping.ts";
import { JobFailure } from "../../action/events.ts";
import { attempt } from "../../base/attempt.ts";
import { bytesOfText } from "../../base/bytes.ts";
import { copyToNewFile } from "../../base/write.ts";
import { ABSENT } from "../../world/files.ts";
import type { ActionRun, Task } from "../task.ts";

export function copyTask(
  { inputs: [from = ""], outputs: [to, ...links] }: CopyAction,
  { inputs, outputs }: ActionRun,
): Task {
  // The program is an extra that could not be built, and its old copy must not pass for it.
  if (inputs[0]?.[1] === ABSENT) return { prepare: () => outputs.clear(), run: () => ({}) };
  const copy = (temporary: string): void => copyToNewFile(from, temporary);
  return {
    prepare() {
      outputs.refuseUserFile();
      outputs.backUp();
    },
    run() {
      outputs.replace(to, copy);
      // Not every file system has hard links.
      for (const link of links)
        outputs.replace(link, (temporary) => attempt(() => linkSync(to, temporary) ?? true) ?? copy(temporary));
      return {};
    },
  };
}

export function writeTask({ kind, text, outputs: [path] }: WriteAction, { outputs }: ActionRun): Task {
  return {
    prepare: () => outputs.backUp(),
    run() {
      outputs.replace(path, (temporary) =>
        kind === "write" ? appendFileSync(temporary, bytesOfText(text)) : symlinkSync(text, temporary),
      );
      return {};
    },
  };
}

export function orderTask({ assumes, outputs: [path] }: OrderAction, { inputs, outputs }: ActionRun): Task {
  return {
    run() {
      if (assumes.digests.some((digest, i) => inputs[i]?.[1] !== digest))
        throw new JobFailure({ problem: NEEDS_NEW_PLAN });
      if (assumes.errors.length > 0) throw new JobFailure({ diagnostics: assumes.errors });
      outputs.replace(path, (temporary) => appendFileSync(temporary, ""));
      return {};
    },
  };
}
