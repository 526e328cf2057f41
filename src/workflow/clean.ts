// `smake clean`.
import { lstatSync, readdirSync, rmSync } from "node:fs";
import { badInput, warning } from "../base/diagnostic.ts";
import { folderOf } from "../base/paths.ts";
import { statOf } from "../base/stamp.ts";
import { outputsOwnedBy, removeIfEmpty } from "../engine/outputs.ts";
import { Journal } from "../engine/store/journal.ts";
import { LOCK_FOLDER, lockProject } from "../engine/store/lock.ts";
import { STATE_FOLDER } from "../world/state-folder.ts";
import type { Invocation } from "./invocation.ts";

export async function clean({ request: { words, dryRun }, files, reporter, cancel }: Invocation): Promise<number> {
  if (words.length > 0 && words.join() !== "all") {
    throw badInput("'clean' takes no target", "it removes all that smake wrote for this project");
  }
  if (!statOf(STATE_FOLDER)?.isDirectory()) {
    reporter.say("nothing to clean");
    return 0;
  }
  const unlock = dryRun ? undefined : await lockProject((event) => reporter.handle(event), cancel);
  try {
    const journal = new Journal(files);
    const [unchanged, edited] = [outputsOwnedBy("smake", journal, files), outputsOwnedBy("edited", journal, files)];
    reporter.diagnose(edited.map((path) => warning(`${path} has changed since smake wrote it, and is kept`)));
    for (const path of dryRun ? [] : unchanged) {
      rmSync(path);
      for (let folder = folderOf(path); /^[^/.]/.test(folder) && removeIfEmpty(folder); ) folder = folderOf(folder);
    }
    for (const name of dryRun ? [] : readdirSync(STATE_FOLDER)) {
      if (`${STATE_FOLDER}/${name}` !== LOCK_FOLDER) {
        rmSync(`${STATE_FOLDER}/${name}`, { recursive: true, force: true });
      }
    }
    const others =
      dryRun || reporter.options.verbose || unchanged.length < 4 ? unchanged : [`${unchanged.length} other files`];
    reporter.say(`${dryRun ? "would remove" : "removed"} ${[`${STATE_FOLDER}/`, ...others].join(", ")}`);
  } finally {
    unlock?.();
  }
  // A link to another disk is the user's own, and stays.
  if (!dryRun && removeIfEmpty(LOCK_FOLDER) && !lstatSync(STATE_FOLDER).isSymbolicLink()) removeIfEmpty(STATE_FOLDER);
  return 0;
}
