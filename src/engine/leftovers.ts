// Removes what earlier builds have left and a build from scratch would not have, so that nothing can rest on it.

import { basename } from "node:path";
import type { Action } from "../action/action.ts";
import { TARGET_CONTEXT } from "../action/rule.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { warning } from "../base/diagnostic.ts";
import { folderOf } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { isInStateFolder, statePath } from "../base/state-folder.ts";
import { remove } from "../base/write.ts";
import { isHeader } from "../source/languages.ts";
import { leftBehindBy } from "../toolchain/compile/compilation.ts";
import type { FileTable } from "../world/files.ts";
import type { Evidence } from "./outputs.ts";
import { runsWriting, writtenAt, writtenBy } from "./outputs.ts";
import type { Journal } from "./store/journal.ts";
import { leasedByOthers } from "./store/leases.ts";
import type { Run } from "./track/run.ts";
import { contentsOf, pathsOf } from "./track/run.ts";
import type { Housekeeping, Work } from "./work.ts";

/** Removes what earlier plans left in `folders`, such as the object of a source that has left its build. */
export function removeLeftovers(folders: readonly string[], actions: readonly Action[], journal: Journal): void {
  const [wanted, tops] = [new Set<string>(), new Set(folders)];
  for (const action of actions) for (const path of action.outputs) wanted.add(path);
  const isInTop = (path: string): boolean => path !== "" && path !== "/" && (tops.has(path) || isInTop(folderOf(path)));
  for (const output of journal.past.numbers.keys()) {
    const run = wanted.has(output) || !isInTop(folderOf(output)) ? undefined : journal.runOf(output);
    if (run === undefined) continue;
    for (const [path] of run.outputs) {
      if (!isInStateFolder(path) || wanted.has(path) || !remove(path, { written: writtenBy(run, path) })) continue;
      for (const each of leftBehindBy(path)) remove(each);
    }
    journal.record(output, undefined);
  }
}

/** Removes the outputs of generators whose conditions do not hold, which a compile might find in place of another header. */
export async function removeIdleOutputs(paths: readonly string[], place: Evidence): Promise<Diagnostic[]> {
  const { files, journal } = place;
  const warnings: Diagnostic[] = [];
  for (const path of paths.filter((each) => files.kind(each) === "file")) {
    const written = writtenAt(path, undefined, place);
    if (written !== undefined && !(await isCommitted(path)) && remove(path, { written })) files.expireAll();
    else if (written === undefined && runsWriting(path, journal).length > 0) {
      const message = `${path} holds what a generator wrote under a condition that no longer holds`;
      warnings.push(warning(message, "smake removes only files that are wholly its own, so put it right yourself"));
    }
  }
  return warnings;
}

/** Some projects commit what a generator writes, and run it only when an option asks. A fresh clone has that file too. */
async function isCommitted(path: string): Promise<boolean> {
  const { capture } = await import("../process/capture.ts");
  const { stdout } = await capture(["git", "--literal-pathspecs", "ls-files", "--", basename(path)], folderOf(path));
  return stdout !== "";
}

/** Removes the files of targets that the project file no longer has, or has under another name. */
export function removeFormerTargets({ resultFolder, projectFile, targets }: Housekeeping, journal: Journal): void {
  const [usual, current] = [statePath("targets"), new Set(targets)];
  for (const name of new Set([...listFolder(usual), ...listFolder(resultFolder)])) {
    const recorded = journal.past.commandOf(`${usual}/${name}`)?.context[TARGET_CONTEXT];
    const [file, target] = recorded === undefined ? [] : (JSON.parse(recorded) as [string, string]);
    if (file !== projectFile || current.has(target as string)) continue;
    const written = writtenBy(journal.runOf(`${usual}/${name}`), `${usual}/${name}`);
    const inUse = leasedByOthers("runs");
    for (const path of [`${usual}/${name}`, `${resultFolder}/${name}`]) if (!inUse.has(path)) remove(path, { written });
  }
}

/** A warning for each header that one of the `judged` actions has read, which smake once generated and this work does not. */
export function strayHeaders(work: Work, judged: readonly Action[], journal: Journal, files: FileTable): Diagnostic[] {
  const inTree = [...journal.past.numbers.keys()].filter((name) => !name.endsWith(".o") && !isInStateFolder(name));
  if (inTree.length === 0) return [];
  const planned = new Set(work.index?.names ?? work.actions.map(({ outputs }) => outputs[0]));
  const headersOf = (run: Run): string[] =>
    pathsOf(run.outputs).filter((path) => isHeader(path) && writtenBy(run, path) === files.digest(path));
  const writtenFor = (isPlanned: boolean): string[] =>
    inTree.filter((name) => planned.has(name) === isPlanned).flatMap((name) => headersOf(journal.runOf(name) as Run));
  const strays = new Set(writtenFor(false));
  if (strays.size === 0) return [];
  for (const path of writtenFor(true)) strays.delete(path);
  const groups = new Set(judged.flatMap(({ outputs }) => journal.runOf(outputs[0])?.discovered ?? []));
  const read = new Set([...groups].flatMap(contentsOf).filter((path) => strays.has(path)));
  const remedy = "remove it, or name the build that generates it under 'dependencies'";
  return [...read].map((path) =>
    warning(`this build includes ${path}, which an earlier one generated and this one does not`, remedy),
  );
}
