// Tells whether a source folder has changed, and copies one so that nothing which an earlier build left in it misleads the next.

import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  symlinkSync,
  utimesSync,
} from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { bytesOfText, textOfBytes } from "../../base/bytes.ts";
import { below, within } from "../../base/paths.ts";
import { listFolder, readHead } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { stateFolder } from "../../base/state-folder.ts";
import { copyToNewFile } from "../../base/write.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import type { World } from "../../world/world.ts";
import { keyOf } from "../store.ts";

/** Version control, smake's own outputs, and what editors leave about. */
const PASSED_OVER = /^(\.(git|hg|svn|smake)|\.#.*|.*~|\..*\.sw\w)$/;
/** What a tool remembers of a build that someone has run in the folder itself. */
const TOOL_STATE = /^(CMakeCache\.txt|CMakeFiles|config\.(status|log|cache)|autom4te\.cache|\.deps|\.libs|.*\.gch)$/;
const BUILT = /\.(l?o|l?a|obj|so(\.\d+)*|dylib)$/;
/** make would run autoconf or automake if one of these were newer than another. */
const AUTOTOOLS = /(^|\/)configure$|\.(ac|am|in|m4)$/;
const LONG_AGO = new Date("1990-01-01");

export interface Tree {
  readonly folder: string;
  /** It is a folder of the user's, and not of the store. What its links lead to outside it counts as part of it. */
  readonly isUsers: boolean;
}

export interface TreeEntry {
  /** From the top. */
  readonly name: string;
  readonly kind: "file" | "folder" | "link";
  /** The text that a copy of a link gets. */
  readonly linkTo?: string;
}

/** Node's functions take a name that is not UTF-8 only as bytes. */
function onDisk(path: string): string {
  return /[\udc80-\udcff]/u.test(path) ? (bytesOfText(path) as unknown as string) : path;
}

/** All that a copy would have, in name order. The top comes first, with an empty name. */
export function entriesOfTree({ folder: top, isUsers }: Tree): TreeEntry[] {
  const realTop = realpathSync(top || ".");
  const isOutput = (path: string): boolean =>
    resolve(path) === resolve(stateFolder()) ||
    existsSync(`${path}/meson-private`) ||
    (existsSync(`${path}/CMakeCache.txt`) && !existsSync(`${path}/CMakeLists.txt`));

  /** `linked` are the real paths of the folders that links have led into on the way here. */
  const inFolder = (name: string, linked: readonly string[]): TreeEntry[] => {
    const folder = onDisk(within(top, name) || ".");
    const found = attempt(() => readdirSync(folder, { withFileTypes: true, encoding: "buffer" })) ?? [];
    const listed = found.map((type) => ({ name: textOfBytes(type.name as unknown as Buffer), type }));
    const wanted = listed.filter((entry) => !PASSED_OVER.test(entry.name) && !(isUsers && TOOL_STATE.test(entry.name)));
    const entries = wanted
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry): TreeEntry[] => {
        const inner = within(name, entry.name);
        if (entry.type.isSymbolicLink()) return atLink(inner, linked);
        if (entry.type.isDirectory()) return isOutput(within(top, inner)) ? [] : inFolder(inner, linked);
        return entry.type.isFile() ? [{ name: inner, kind: "file" }] : [];
      });
    return [{ name, kind: "folder" }, ...entries];
  };

  const atLink = (name: string, linked: readonly string[]): TreeEntry[] => {
    const path = within(top, name);
    const target = isUsers ? attempt(() => realpathSync(path)) : undefined;
    if (target === undefined) return [{ name, kind: "link", linkTo: attempt(() => readlinkSync(path)) ?? "." }];
    const inside = below(realTop, `${target}/`);
    if (inside !== undefined) return [{ name, kind: "link", linkTo: relative(dirname(name), inside) || "." }];
    if (statOf(target)?.isFile()) return [{ name, kind: "file" }];
    const leadsBack = linked.some((folder) => below(target, `${folder}/`) !== undefined);
    return leadsBack || !statOf(target)?.isDirectory() ? [] : inFolder(name, [...linked, target]);
  };
  return inFolder("", [realTop]);
}

/** What may be compiled or included, and the files at the top, which say how the rest is built. */
function isCode(name: string): boolean {
  return isHeader(name) || languageOf(name) !== undefined || /(^|\/)[^./]+$|^[^/]+$/.test(name);
}

/** A digest of all that a copy would have, or of its code alone. It is worked out again only when a stamp has changed. */
export function treeDigest(tree: Tree, outer: World, onlyCode = false): Promise<string> {
  return outer.remember(["tree", resolve(tree.folder), tree.isUsers, onlyCode], (world) => {
    const parts = entriesOfTree(tree).flatMap(({ name, kind, linkTo }): unknown[] => {
      const path = within(tree.folder, name);
      if (kind !== "folder" && onlyCode && !isCode(name)) return [];
      world.touch(path);
      if (kind !== "file") return kind === "link" ? [[name, linkTo]] : [];
      // A stamp that is this fresh does not vouch for the content.
      const digest = world.files.look(path).racy ? world.digest(path) : world.files.digest(path);
      return [[name, digest, tree.isUsers && (statOf(path)?.mode ?? 0) & 0o100]];
    });
    return keyOf(parts);
  });
}

/**
 * The files of a copy have one time, so that make never sets out to renew what came with the source. What an earlier build
 * has left is another matter: objects and libraries become older than any source, and other files keep their times.
 * Scripts can be run, even if an archive has lost their modes. Returns whether someone has run a build in the tree itself.
 */
export function copyTree(tree: Tree, to: string): boolean {
  const [entries, usual] = [entriesOfTree(tree), new Date(Date.now() - 60_000)];
  const hasBuilt = entries.some(({ name }) => (tree.isUsers ? BUILT : /\.l?o$/).test(name));
  const isUsed = tree.isUsers && (hasBuilt || listFolder(tree.folder).some((name) => TOOL_STATE.test(name)));
  const timeOf = (name: string, own: Date): Date => {
    if (hasBuilt && BUILT.test(name)) return LONG_AGO;
    return isUsed && !AUTOTOOLS.test(name) ? own : usual;
  };
  for (const { name, kind, linkTo = "" } of entries) {
    const [path, copy] = [onDisk(within(tree.folder, name)), onDisk(within(to, name))];
    const stats = kind === "file" ? statOf(path) : undefined;
    if (kind === "folder") mkdirSync(copy, { recursive: true });
    if (kind === "link") symlinkSync(linkTo, copy);
    if (stats === undefined) continue;
    copyToNewFile(path, copy);
    chmodSync(copy, stats.mode & 0o100 || readHead(path, 2).toString() === "#!" ? 0o755 : 0o644);
    utimesSync(copy, usual, timeOf(name, stats.mtime));
  }
  return isUsed;
}

/** Folders stay writable, so that the cache can be removed like any other. */
export function makeReadOnly(paths: Iterable<string>): void {
  for (const path of paths) {
    const stats = attempt(() => lstatSync(path));
    if (stats?.isFile()) attempt(() => chmodSync(path, stats.mode & 0o100 ? 0o555 : 0o444));
  }
}
