// smake builds a fetched source in a copy inside the project's state, where its generators may write. The copy has the
// same path in every project, so they share its objects through the cache.

import { existsSync } from "node:fs";
import { basename, relative } from "node:path";
import { warning } from "../base/diagnostic.ts";
import { below, folderOf, within } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { statOf } from "../base/stamp.ts";
import { statePath } from "../base/state-folder.ts";
import { moveFolder, remove } from "../base/write.ts";
import { PROJECT_FILES } from "../project/locate.ts";
import { generatedFiles } from "../project/lookup.ts";
import type { Project, Requirement } from "../project/model.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import type { RequiresContext } from "./context.ts";
import type { Source } from "./sources/obtain.ts";
import { HOW_TO_CHANGE, unedited } from "./sources/obtain.ts";
import { copyTree, entriesOfTree, makeReadOnly } from "./sources/tree.ts";

export async function ownCopy(source: Source, requirement: Requirement, context: RequiresContext): Promise<string> {
  const { world, outside } = context;
  const top = statePath(`builds/@requires/${requirement.name.text}`);
  const copy = `${top}/${source.id?.slice(0, 12)}`;
  if (!existsSync(copy)) {
    if (outside.dryRun) return relative(".", source.folder);
    await unedited(source, requirement, false, context);
    const temporary = `${top}.${process.pid}`;
    remove(temporary);
    copyTree({ folder: source.folder, isUsers: false }, temporary);
    for (const old of listFolder(top)) if (`${top}/${old}` !== copy) remove(`${top}/${old}`);
    moveFolder(temporary, copy);
    world.files.expireAll();
  }
  return world.realPath(copy) ?? copy;
}

/**
 * Makes the code in a copy read-only, but for what generators write. If some has been edited, it removes the copy and
 * returns false.
 */
export function protectCopy(
  copy: string,
  original: string,
  project: Project,
  isFresh: boolean,
  { world, queries }: RequiresContext,
): boolean {
  const generated = generatedFiles(project);
  const names = entriesOfTree({ folder: original, isUsers: false }).flatMap(({ name, kind }) =>
    kind === "file" ? name : [],
  );
  // Another project within it has generators of its own, which are not known yet.
  const others = names
    .filter((name) => PROJECT_FILES.includes(basename(name)))
    .map((name) => within(copy, folderOf(name)));
  const isInOther = (path: string): boolean =>
    others.some((folder) => !!below(project.folder, folder) && !!below(folder, path));
  // A generator may well rewrite a Makefile or the like without saying so.
  const isProtected = (name: string): boolean => isHeader(name) || !!languageOf(name) || PROJECT_FILES.includes(name);
  const code = names.filter(
    (name) => isProtected(name) && !generated.has(`${copy}/${name}`) && !isInOther(`${copy}/${name}`),
  );
  makeReadOnly(code.map((name) => `${copy}/${name}`).filter((path) => (statOf(path)?.mode ?? 0) & 0o200));
  for (const name of code) world.files.expire(`${copy}/${name}`);
  const edited = code.find((name) => world.digest(`${copy}/${name}`) !== world.files.digest(`${original}/${name}`));
  // In a fresh copy, only the library's own commands can have changed it.
  if (edited === undefined || isFresh) return true;
  queries.emit({
    type: "diagnostic",
    diagnostic: warning(`${copy}/${edited} has been changed, and is restored`, HOW_TO_CHANGE),
  });
  remove(copy);
  return false;
}
