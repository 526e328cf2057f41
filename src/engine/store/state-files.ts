// Lists and marks the state folder, which may hold the user's files too if the user has chosen it.

import { badInput } from "../../base/diagnostic.ts";
import { isOwnPlace, STATE_FILES } from "../../base/ownership.ts";
import { within } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import {
  isStateFolderMoved,
  isStateFolderShared,
  OUTPUT_MARK,
  stateFolder,
  statePath,
} from "../../base/state-folder.ts";
import { writeFile } from "../../base/write.ts";

/** The files in one of its folders that are smake's by their names. Outputs are not among them: the journal knows those. */
export function stateFilesIn(folder: string): string[] {
  const paths = listFolder(statePath(folder)).map((name) => statePath(within(folder, name)));
  return paths.filter(isOwnPlace);
}

export function refuseForeignState(): void {
  const foreign = [...STATE_FILES.keys()].find((name) => !isOwnPlace(statePath(name)) && statOf(statePath(name))?.size);
  if (!foreign) return;
  throw badInput(
    `the build folder ${stateFolder()} has a '${foreign}' that smake did not write, and smake needs that name`,
    "move it, or give smake a folder of its own",
  );
}

/** Keeps outputs out of git, and out of the globs of a run that has another build folder. */
export function markStateFolder(): void {
  const mark = isStateFolderMoved() ? `builds/${OUTPUT_MARK}` : isStateFolderShared() ? undefined : ".gitignore";
  if (mark && !statOf(statePath(mark))) writeFile(statePath(mark), "*\n");
}
