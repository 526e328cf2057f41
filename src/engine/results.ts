// Chooses the folder from which a build's results are run. That is targets@MODE, unless the build would change a file there
// that another smake is running. It then takes a spare folder, such as targets@MODE~2, and only its copies differ.

import { lstatSync } from "node:fs";
import { attempt } from "../base/attempt.ts";
import { below } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { remove } from "../base/write.ts";
import type { FileTable } from "../world/files.ts";
import { hasDetour, lease, leasedByOthers, leasedPath, leaseForRunning, setDetour } from "./store/leases.ts";
import { stateFilesIn } from "./store/state-files.ts";
import type { Work } from "./work.ts";

/** The work with its results where the last `claimResults` has put them. */
export function withLeasedPaths(work: Work): Work {
  if (!hasDetour()) return work;
  const actions = work.actions.map((action) =>
    action.kind === "copy" ? { ...action, outputs: action.outputs.map(leasedPath) as [string, ...string[]] } : action,
  );
  return { actions, folders: work.folders, housekeeping: work.housekeeping };
}

/** Call it under the project's lock, and the function that it returns when the build has ended. */
export function claimResults(work: Work, isUpToDate: (work: Work) => boolean, files: FileTable): () => void {
  const { resultFolder: usual = "", results = [], isLaunched } = work.housekeeping ?? {};
  setDetour(usual, usual);
  if (results.length === 0) return () => {};
  const endWriting = lease("writes", results);
  const inUse = leasedByOthers("runs");
  const wouldDisturb = (): boolean => results.some((path) => inUse.has(leasedPath(path))) && !isUpToDate(work);
  for (let n = 2; wouldDisturb(); n++) setDetour(usual, `${usual}~${n}`);
  const own = results.map(leasedPath);
  if (isLaunched) leaseForRunning(own);

  // Receipts know nothing of spare folders.
  if (hasDetour()) for (const path of stateFilesIn("receipts")) remove(path);
  const hasRemoved = dropOutdatedNeighbours(usual, new Set([...inUse, ...own]));
  if (hasDetour() || hasRemoved) files.expireAll();
  return endWriting;
}

/**
 * A program may load a plugin from beside itself. Once there are spare folders, any of them may have the newest one. So
 * the others go, and launch/own-path.ts puts links in their place. Returns whether there was a spare folder.
 */
function dropOutdatedNeighbours(usual: string, wanted: ReadonlySet<string>): boolean {
  const spares = stateFilesIn("").filter(
    (path) => path.startsWith(`${usual}~`) && /^\d+$/.test(path.slice(usual.length + 1)),
  );
  if (spares.length === 0) return false;
  for (const name of listFolder(usual).concat(...spares.map((spare) => listFolder(spare)))) {
    const path = leasedPath(`${usual}/${name}`);
    if (!wanted.has(path) && attempt(() => lstatSync(path))?.isFile()) remove(path);
  }
  const isIdle = (folder: string): boolean => ![...wanted].some((path) => below(folder, path) !== undefined);
  if (!hasDetour()) for (const spare of spares.filter(isIdle)) remove(spare);
  return true;
}
