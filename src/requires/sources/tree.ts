// Tells whether a source folder has changed, and copies one.
import {
  chmodSync,
  constants,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { below, within } from "../../base/paths.ts";
import { readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { stateFolder } from "../../world/state-folder.ts";
import type { World } from "../../world/world.ts";
import { keyOf } from "../store.ts";

/** Version control, smake's own outputs, and what editors leave about. */
const PASSED_OVER = /^(\.(git|hg|svn|smake)|\.#.*|.*~|\..*\.sw\w)$/;

function* filesIn(folder: string, onFolder?: (folder: string) => void): Generator<{ path: string; isLink: boolean }> {
  onFolder?.(folder);
  const entries = readdirSync(folder || ".", { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  for (const entry of entries.filter(({ name }) => !PASSED_OVER.test(name))) {
    const path = within(folder, entry.name);
    const isOutput = (): boolean =>
      resolve(path) === resolve(stateFolder()) ||
      ["CMakeCache.txt", "meson-private"].some((name) => existsSync(`${path}/${name}`));
    if (!entry.isDirectory()) yield { path, isLink: entry.isSymbolicLink() };
    else if (!isOutput()) yield* filesIn(path, onFolder);
  }
}

/** A digest of all that a copy would have. It is worked out again only when a stamp has changed. */
export function treeDigest(folder: string, outer: World): Promise<string> {
  return outer.remember(["tree", resolve(folder)], (world) => {
    const parts = [...filesIn(folder, (each) => world.touch(each))].map(({ path, isLink }) => {
      world.touch(path);
      // A stamp that is this fresh does not vouch for the content.
      const digest = world.files.look(path).racy ? world.digest(path) : world.files.digest(path);
      return [below(folder, path), digest, isLink ? readlinkSync(path) : (statOf(path)?.mode ?? 0) & 0o100];
    });
    return keyOf(parts);
  });
}

/**
 * Every file of the copy has one time, so that make never sets out to renew a `configure`. Scripts can be run, even if
 * an archive has lost their modes.
 */
export function copyTree(from: string, to: string): void {
  const time = new Date(Date.now() - 60_000);
  const placeOf = (path: string): string => within(to, path === from ? "" : (below(from, path) as string));
  for (const { path, isLink } of filesIn(from, (folder) => mkdirSync(placeOf(folder), { recursive: true }))) {
    const copy = placeOf(path);
    if (isLink) {
      const target = resolve(dirname(path), readlinkSync(path));
      symlinkSync(below(resolve(from), target) === undefined ? target : relative(dirname(path), target), copy);
    } else if (statOf(path)?.isFile()) {
      copyFileSync(path, copy, constants.COPYFILE_FICLONE);
      chmodSync(copy, (statOf(path)?.mode ?? 0) & 0o100 || readHead(path, 2).toString() === "#!" ? 0o755 : 0o644);
      utimesSync(copy, time, time);
    }
  }
}
