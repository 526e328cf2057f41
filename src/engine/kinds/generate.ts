// Runs a command of the user's. Unlike a compiler, it may edit the user's own files, and write some that it has not named.

import { setTimeout as delay } from "node:timers/promises";
import type { GenerateAction } from "../../action/action.ts";
import { TICK_MILLISECONDS } from "../../base/stamp.ts";
import type { ActionRun, Task } from "../task.ts";
import { discoverNested } from "../track/discovery.ts";
import { requireSuccess, runCommand } from "./command.ts";

export function generateTask(action: GenerateAction, { place: { files }, outputs, start }: ActionRun): Task {
  return {
    prepare: () => outputs.clearOwn(action.mayWrite),

    async run(executor) {
      const result = await runCommand(action, action.operands, executor).finally(async () => {
        // It may have written anything, and what it wrote must not look as if it were saved during the next compile.
        await delay(TICK_MILLISECONDS + 1);
        files.expireAll();
      });
      requireSuccess(result);
      outputs.require(action.outputs, result.output);
      return { output: result.output };
    },

    discover() {
      const unnamed = outputs.created(start).filter((path) => !action.outputs.includes(path));
      return discoverNested(action, unnamed, files, start);
    },
  };
}
