// Has clang-tidy check one source. What it finds goes into the output, so that it can be shown again without another run.

import type { TidyAction } from "../../action/action.ts";
import { writeFile } from "../../base/write.ts";
import type { ActionRun, Task } from "../task.ts";
import { discoverHeaders } from "../track/discovery.ts";
import { deferErrors, isExcused, requireSuccess, runCommand } from "./command.ts";

export function tidyTask(action: TidyAction, { place, outputs, start }: ActionRun): Task {
  return {
    prepare: () => outputs.clear(),

    async run(executor) {
      const result = await runCommand(action, action.operands, executor);
      if (isExcused(action, result)) return deferErrors(action, result);
      requireSuccess(result);
      writeFile(action.outputs[0], result.output);
      return {};
    },

    discover: () => discoverHeaders(action, undefined, place, start),
  };
}
