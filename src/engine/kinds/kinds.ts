// Finds the module for an action's kind. Those that few builds need are loaded when they are first met.

import type { Action } from "../../action/action.ts";
import type { ActionRun, Task } from "../task.ts";
import { copyTask, orderTask, writeTask } from "./bookkeeping.ts";
import { compileTask } from "./compile.ts";
import { archiveTask, linkTask } from "./link.ts";

export async function taskFor(action: Action, run: ActionRun): Promise<Task> {
  switch (action.kind) {
    case "compile":
      return compileTask(action, run);
    case "link":
      return linkTask(action, run);
    case "archive":
      return archiveTask(action, run);
    case "copy":
      return copyTask(action, run);
    case "write":
    case "symlink":
      return writeTask(action, run);
    case "order":
      return orderTask(action, run);
    case "index":
      return (await import("./index.ts")).indexTask(action, run);
    case "generate":
      return (await import("./generate.ts")).generateTask(action, run);
    case "scan":
      return (await import("./scan.ts")).scanTask(action, run);
    case "tidy":
      return (await import("./tidy.ts")).tidyTask(action, run);
  }
}
