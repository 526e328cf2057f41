// Finds the files that `install: { files }` names.

import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { below, folderOf, fromRoot, within } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import type { InstallSettings } from "../../project/model.ts";
import { isInStateFolder } from "../../world/state-folder.ts";
import { type PlanContext, reachable, type Unit } from "../context.ts";
import { resolveFiles } from "../sources.ts";
import type { InstallStep } from "./install.ts";

/** A folder goes in as it does with rsync: whole, or only its content if its name ends in "/". */
export function furtherFiles(
  { from: item, folder }: NonNullable<InstallSettings["files"]>[number],
  target: string,
  unit: Unit,
  context: PlanContext,
): InstallStep[] {
  const { cwd, project, configured } = unit.settings;
  const path = fromRoot(cwd, item.text);
  const step = (from: string, name: string): InstallStep => ({
    target,
    from,
    to: `${folder.replace(/(?<=.)\/+$/, "")}/${name}`,
    executable: ((statOf(from)?.mode ?? 0) & 0o100) !== 0,
  });
  const written = configured.find((file) => below(file.folder, file.path) === item.text);
  if (written) return [step(written.path, basename(item.text))];
  if (context.world.kind(path) === "folder") {
    const top = /(^|\/)\.{0,2}$/.test(item.text) ? "" : basename(path);
    // Unlike a glob, a folder brings its hidden files too.
    const names = readdirSync(path || ".", { recursive: true, encoding: "utf8" }).sort();
    const files = names.filter((name) => statOf(within(path, name))?.isFile() && !isInStateFolder(within(path, name)));
    return files.map((name) => step(within(path, name), within(top, name)));
  }
  const made = new Set(reachable([unit]).flatMap(({ actions }) => actions.flatMap(({ outputs }) => outputs)));
  const start = folderOf(path.replace(/[*?[{].*/s, "x"));
  const files = resolveFiles([item], project, { what: "file", willExist: (name) => made.has(name) }, context);
  return files.map((file) => step(file, file === path ? basename(file) : (below(start, file) ?? basename(file))));
}
