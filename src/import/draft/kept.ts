// Keeps a file as CMake has written it, for want of a way to write it again.

import { readFileSync, symlinkSync } from "node:fs";
import { bytesOfText } from "../../base/bytes.ts";
import { digestOf } from "../../base/digest.ts";
import { below } from "../../base/paths.ts";
import { replaceFile, writeFile } from "../../base/write.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import type { Drafts, KeptFile } from "./draft.ts";

export const KEPT_FOLDER = "cmake-generated";

/** Returns its path in the project. `text` takes the place of the file's own. */
export function keptCopy(
  file: string,
  name: string,
  { survey, drafts }: { survey: CmakeSurvey; drafts: Drafts },
  text?: string,
): string {
  const bytes = text === undefined ? readFileSync(file) : bytesOfText(text);
  const path = `${keptFolderFor(bytes.toString("latin1"))}/${name}`;
  drafts.kept.set(path, bytes);
  if (survey.generated.includes(below(survey.build, file) ?? ""))
    drafts.gaps.push(`${name} is not made by its custom command, but kept in ${KEPT_FOLDER}/; see 'generate'`);
  else
    drafts.remarks.push(
      `${name} has no template that smake can fill in, and is kept in ${KEPT_FOLDER}/ as CMake wrote it here`,
    );
  return path;
}

export function writeKept(path: string, content: KeptFile): void {
  if (typeof content === "string")
    replaceFile(path, (temporary) => symlinkSync(content, temporary), { isRequested: true });
  else writeFile(path, content);
}

/** Other options may give a file another text, so a digest stands in its path until the file is written. */
export function keptFolderFor(text: string): string {
  return `${KEPT_FOLDER}/${digestOf(text).replace(/\W/g, "").slice(0, 8)}`;
}
