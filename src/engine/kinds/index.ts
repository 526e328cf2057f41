// Reads the symbols of a bare folder's shared objects once, for all the links that choose among them.

import { appendFileSync } from "node:fs";
import type { IndexAction } from "../../action/action.ts";
import { indexText } from "../../bare/objects.ts";
import type { ActionRun, Task } from "../task.ts";

export function indexTask({ index, outputs: [path] }: IndexAction, { outputs }: ActionRun): Task {
  return {
    async run() {
      const text = await indexText(index);
      outputs.replace(path, (temporary) => appendFileSync(temporary, text));
      return {};
    },
  };
}
