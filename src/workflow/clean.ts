// `smake clean`.

import { readdirSync, rmSync } from "node:fs";
import { badInput, warning } from "../base/diagnostic.ts";
import { below, folderOf } from "../base/paths.ts";
import { statOf } from "../base/stamp.ts";
import { outputsOwnedBy, removeIfEmpty } from "../engine/outputs.ts";
import { Journal } from "../engine/store/journal.ts";
import { lockFolder, lockProject } from "../engine/store/lock.ts";
import { stateFiles } from "../engine/store/state-files.ts";
import { leftBehindBy } from "../toolchain/compile/compilation.ts";
import { isInStateFolder, isStateFolderShared, stateFolder, statePath } from "../world/state-folder.ts";
import type { Invocation } from "./invocation.ts";

export async function clean({ request: { words, dryRun }, files, reporter, cancel }: Invocation): Promise<number> {
  if (words.length > 0 && words.join() !== "all") {
    throw badInput("'clean' takes no target", "it removes all that smake wrote for this project");
  }
  if (!statOf(stateFolder())?.isDirectory()) {
    reporter.say("nothing to clean");
    return 0;
  }
  const isShared = isStateFolderShared();
  const unlock = dryRun ? undefined : await lockProject((event) => reporter.handle(event), cancel);
  try {
    const journal = new Journal(files);
    const [unchanged, edited] = [outputsOwnedBy("smake", journal, files), outputsOwnedBy("edited", journal, files)];
    reporter.diagnose(edited.map((path) => warning(`${path} has changed since smake wrote it, and is kept`)));
    const elsewhere = unchanged.filter((path) => !isInStateFolder(path));
    if (!dryRun)
      for (const path of isShared ? [...unchanged, ...unchanged.flatMap(leftBehindBy), ...stateFiles()] : elsewhere)
        remove(path);
    if (!dryRun) emptyStateFolder(isShared);
    const others =
      dryRun || reporter.options.verbose || elsewhere.length < 4 ? elsewhere : [`${elsewhere.length} other files`];
    const state = isShared ? `smake's files in ${stateFolder()}/` : `${stateFolder()}/`;
    reporter.say(`${dryRun ? "would remove" : "removed"} ${[state, ...others].join(", ")}`);
  } finally {
    unlock?.();
  }
  // A link to another disk, or the folder that -B names, is the user's own and stays.
  if (!dryRun && removeIfEmpty(lockFolder()) && !isShared) removeIfEmpty(stateFolder());
  return 0;
}

/** Folders that it leaves empty go too. */
function remove(path: string): void {
  rmSync(path, { force: true });
  const mayGo = (folder: string): boolean =>
    (/^[^/.]/.test(folder) && folder !== stateFolder()) || below(stateFolder(), folder) !== undefined;
  for (let folder = folderOf(path); mayGo(folder) && removeIfEmpty(folder); ) folder = folderOf(folder);
}

/** In a folder that is shared with the user, only the folders of the modes' own paths are wholly smake's. */
function emptyStateFolder(isShared: boolean): void {
  for (const name of readdirSync(stateFolder())) {
    const path = statePath(name);
    if (path !== lockFolder() && (!isShared || name.startsWith("targets@")))
      rmSync(path, { recursive: true, force: true });
  }
  rmSync(statePath("builds/@requires"), { recursive: true, force: true });
  for (const name of ["tmp", "builds"]) removeIfEmpty(statePath(name));
}
