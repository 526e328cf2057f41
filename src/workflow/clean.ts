// `smake clean`.

import { badInput, warning } from "../base/diagnostic.ts";
import { below, folderOf } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { statOf } from "../base/stamp.ts";
import { isInStateFolder, isStateFolderShared, stateFolder, statePath } from "../base/state-folder.ts";
import { remove, removeIfEmpty } from "../base/write.ts";
import { outputsOwnedBy } from "../engine/outputs.ts";
import { Journal } from "../engine/store/journal.ts";
import { leasedByOthers } from "../engine/store/leases.ts";
import { lockFolder, lockProject } from "../engine/store/lock.ts";
import { stateFilesIn } from "../engine/store/state-files.ts";
import { leftBehindBy } from "../toolchain/compile/compilation.ts";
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
  const unlock = dryRun ? undefined : await lockProject({ emit: (event) => reporter.handle(event), cancel });
  try {
    const journal = new Journal(files);
    const [unchanged, edited] = [outputsOwnedBy("smake", journal, files), outputsOwnedBy("edited", journal, files)];
    reporter.diagnose(edited.map(([path]) => warning(`${path} has changed since smake wrote it, and is kept`)));
    const elsewhere = unchanged.map(([path]) => path).filter((path) => !isInStateFolder(path));
    if (!dryRun) {
      for (const [path, written] of unchanged) if (isShared || !isInStateFolder(path)) removeOutput(path, written);
      emptyStateFolder();
      // This removes the leases of smakes that were killed.
      leasedByOthers("runs");
    }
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
function removeOutput(path: string, written: string): void {
  remove(path, { written });
  for (const each of leftBehindBy(path)) remove(each);
  const mayGo = (folder: string): boolean =>
    (/^[^/.]/.test(folder) && folder !== stateFolder()) || below(stateFolder(), folder) !== undefined;
  for (let folder = folderOf(path); mayGo(folder) && removeIfEmpty(folder); ) folder = folderOf(folder);
}

/** In a folder that is shared with the user, `remove` leaves all that is not known to be smake's. */
function emptyStateFolder(): void {
  for (const name of listFolder(stateFolder())) if (statePath(name) !== lockFolder()) remove(statePath(name));
  for (const folder of ["receipts", "plans", "tmp", "builds"]) {
    for (const path of stateFilesIn(folder)) remove(path);
    removeIfEmpty(statePath(folder));
  }
}
