// The record of what `smake install` wrote, so that `uninstall` removes only that. It is in the state folder, and the cache
// has a copy, which outlasts `smake clean` and serves the project's other build folders.

import { lstatSync, readlinkSync } from "node:fs";
import { basename, dirname } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { groupBy, uniqueBy } from "../../base/collections.ts";
import { digestOf, digestOfFile } from "../../base/digest.ts";
import type { Owner } from "../../base/ownership.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { statOf } from "../../base/stamp.ts";
import { statePath } from "../../base/state-folder.ts";
import { writeFile } from "../../base/write.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import type { InstallStep } from "../../plan/install/step.ts";
import { userFolder } from "../../world/user-folder.ts";
import type { Invocation } from "../invocation.ts";

const FILE = "installed";
const VERSION = 1;

/** In place of a digest: an empty folder that a target installs, and one that was made to hold other things. */
export const EMPTY_FOLDER = "folder";
export const PARENT_FOLDER = "parent";
/** The same for a root from which something has been uninstalled. */
export const UNINSTALLED = "uninstalled";

export interface InstalledFile {
  /** Absolute. */
  readonly path: string;
  /** As `entryAt` gives it, or one of the words for a folder. */
  readonly digest: string;
  readonly target: string;
  /** DESTDIR and PREFIX, joined. */
  readonly root: string;
}

export function isFolderEntry({ digest }: InstalledFile): boolean {
  return [EMPTY_FOLDER, PARENT_FOLDER, UNINSTALLED].includes(digest);
}

/** What is at a path now. A link counts by its text, since it may lead nowhere. Undefined if there is nothing. */
export function entryAt(path: string): string | undefined {
  const stats = attempt(() => lstatSync(path));
  if (stats?.isSymbolicLink()) return `link ${readlinkSync(path)}`;
  return stats && (stats.isFile() ? (attempt(() => digestOfFile(path)) ?? "unreadable") : EMPTY_FOLDER);
}

/** What `entryAt` will give once the step has been taken. */
export function contentAfter({ from, linkTo, isFolder }: InstallStep): string {
  return isFolder ? EMPTY_FOLDER : linkTo === undefined ? digestOfFile(from) : `link ${linkTo}`;
}

/** Where a file that an install has replaced waits for the uninstall. */
export function backupOf(path: string): string {
  return `${dirname(path)}/.${basename(path)}.before-smake`;
}

export class InstallRecord {
  private readonly byPath: Map<string, InstalledFile[]>;
  private readonly store: CacheStore | undefined;
  private readonly key = digestOf(`installed ${VERSION} ${process.cwd()}`);

  constructor({ request, start }: Invocation) {
    this.store =
      request.noCache || (request.dryRun && !statOf(userFolder(start.startedIn)))
        ? undefined
        : new CacheStore(start.startedIn);
    const own = readVersioned<InstalledFile[]>(statePath(FILE), VERSION) ?? [];
    const all = [...own, ...(this.store?.read<InstalledFile[]>(this.key)?.notes ?? [])];
    this.byPath = groupBy(
      uniqueBy(all, ({ path, target, digest }) => JSON.stringify([path, target, digest])),
      ({ path }) => path,
    );
  }

  get entries(): InstalledFile[] {
    return [...this.byPath.values()].flat();
  }

  ownerOf(path: string): Owner {
    const [content, entries] = [entryAt(path), this.byPath.get(path) ?? []];
    if (content === undefined) return "nobody";
    if (entries.length === 0) return "user";
    // An older record knows a link by the content of the file that it leads to.
    const forms = content.startsWith("link ") ? [content, attempt(() => digestOfFile(path))] : [content];
    const isAsWritten = entries.some((entry) => forms.includes(isFolderEntry(entry) ? EMPTY_FOLDER : entry.digest));
    return isAsWritten ? "smake" : "edited";
  }

  /** Those of these paths that hold what an install has put there. */
  filesAsWritten(paths: readonly string[]): string[] {
    return paths.filter((path) => this.byPath.has(path) && this.ownerOf(path) === "smake");
  }

  /** Another target that installed the same path now has the new content. */
  add(file: InstalledFile): void {
    const others = this.byPath.get(file.path)?.filter(({ target }) => target !== file.target) ?? [];
    this.byPath.set(file.path, [...others.map((old) => ({ ...old, digest: file.digest })), file]);
  }

  forget(path: string): void {
    this.byPath.delete(path);
  }

  save(entries: readonly InstalledFile[] = this.entries): void {
    writeFile(statePath(FILE), seal([VERSION, entries]));
    this.store?.write(this.key, entries);
    this.store?.close();
  }
}
