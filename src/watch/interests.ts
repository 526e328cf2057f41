// Which entries of which real folders decide what a path means. Folders are watched and not files, because editors
// save by replacing the file, and because a header that is missing can only be seen to appear in its folder.

import { lstatSync, readlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "../base/attempt.ts";
import { cached } from "../base/collections.ts";
import { statOf } from "../base/stamp.ts";

export interface Interest {
  /** Paths that end at this entry. */
  readonly paths: Set<string>;
  /** Other paths lead through it, so a change to it may change any of them. */
  isOnTheWay: boolean;
}

export interface FolderInterests {
  readonly entries: Map<string, Interest>;
  /** The names under which the folder itself is known. Its listing may matter. */
  readonly aliases: Set<string>;
}

const MOST_LINKS = 40;

export class Interests {
  readonly folders = new Map<string, FolderInterests>();
  /** From a folder as it is spelled to the real one; undefined if there is none. */
  private readonly resolved = new Map<string, string | undefined>([
    ["", process.cwd()],
    ["/", "/"],
  ]);

  add(path: string, isFolder: boolean): void {
    const real = isFolder ? this.resolveFolder(path) : this.follow(path, (interest) => interest.paths.add(path));
    if (isFolder && real !== undefined) this.folder(real).aliases.add(path);
  }

  private resolveFolder(path: string): string | undefined {
    if (!this.resolved.has(path)) {
      // Set first, so that links which lead through each other end here.
      this.resolved.set(path, undefined);
      const real = this.follow(path, (interest) => {
        interest.isOnTheWay = true;
      });
      this.resolved.set(path, real !== undefined && statOf(real)?.isDirectory() ? real : undefined);
    }
    return this.resolved.get(path);
  }

  /** Marks the last entry of `path`, and that of each link it leads through. Returns the real path. */
  private follow(path: string, mark: (interest: Interest) => void, links = 0): string | undefined {
    const slash = path.lastIndexOf("/");
    const parent = this.resolveFolder(slash === 0 ? "/" : path.slice(0, Math.max(0, slash)));
    const name = path.slice(slash + 1);
    if (parent === undefined || links > MOST_LINKS) return undefined;
    if (name === "" || name === "." || name === "..") return name === ".." ? dirname(parent) : parent;
    const { entries } = this.folder(parent);
    mark(cached(entries, name, () => ({ paths: new Set<string>(), isOnTheWay: false })));
    const target = linkTarget(join(parent, name));
    if (target === undefined) return join(parent, name);
    return this.follow(target[0] === "/" ? target : `${parent === "/" ? "" : parent}/${target}`, mark, links + 1);
  }

  private folder(real: string): FolderInterests {
    return cached(this.folders, real, () => ({ entries: new Map(), aliases: new Set<string>() }));
  }
}

function linkTarget(path: string): string | undefined {
  return attempt(() => (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ? readlinkSync(path) : undefined));
}
