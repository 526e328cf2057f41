// After `sudo smake install`, the project's owner must still be able to build and clean.

import { lchownSync, lstatSync } from "node:fs";
import { attempt } from "../base/attempt.ts";
import { within } from "../base/paths.ts";
import { listFolder } from "../base/read.ts";
import { statOf, TICK_MILLISECONDS } from "../base/stamp.ts";

/** Whether someone has become root to work in their own project. Root in a container is not slowed by the search below. */
export function isInOthersProject({ verb }: { readonly verb: string }): boolean {
  const isVisiting = verb === "install" || process.env.SUDO_UID !== undefined || process.env.DOAS_USER !== undefined;
  return isVisiting && process.getuid?.() === 0 && (statOf(".")?.uid ?? 0) !== 0;
}

/** Gives the project's owner what this run has made in a folder as root. Links are not followed below that folder. */
export function chownToOwner(top: string): void {
  const { uid = 0, gid = 0 } = statOf(".") ?? {};
  const began = performance.timeOrigin - TICK_MILLISECONDS;
  const visit = (folder: string): void => {
    for (const name of listFolder(folder)) {
      const path = within(folder, name);
      const stats = attempt(() => lstatSync(path));
      if (stats?.uid === 0 && (stats.birthtimeMs || stats.ctimeMs) >= began) attempt(() => lchownSync(path, uid, gid));
      if (stats?.isDirectory() && name !== ".git" && name !== "node_modules") visit(path);
    }
  };
  visit(top);
  if (top !== "" && attempt(() => lstatSync(top))?.uid === 0) attempt(() => lchownSync(top, uid, gid));
}
