// Turns the system's file events into paths that are worth looking at again. It only raises suspicions: the file table
// decides what changed.
import { join } from "node:path";
import { type FSWatcher, watch } from "chokidar";
import { errorCode } from "../base/diagnostic.ts";
import { below } from "../base/paths.ts";
import type { FileTable } from "../world/files.ts";
import { Interests } from "./interests.ts";

export interface NotifierHooks {
  readonly suspect: (paths: Iterable<string>) => void;
  /** Folders have come, gone or moved. */
  readonly suspectAll: () => void;
  readonly onLimit: () => void;
}

export class Notifier {
  private readonly watchers = new Map<string, FSWatcher>();
  private interests = new Interests();
  /** Folders whose watchers may be watching one that no longer has that name. */
  private readonly replaced = new Set<string>();

  constructor(
    private readonly files: FileTable,
    private readonly hooks: NotifierHooks,
  ) {}

  add(paths: readonly string[]): void {
    for (const path of paths) this.interests.add(path, this.files.known().get(path)?.kind === "folder");
    for (const folder of this.interests.folders.keys()) if (!this.watchers.has(folder)) this.open(folder);
  }

  /** Works out afresh where `paths` lead, and watches only those places. */
  reset(paths: readonly string[]): void {
    const replaced = [...this.replaced];
    this.replaced.clear();
    this.closeWhere((folder) => replaced.some((top) => folder === top || below(top, folder) !== undefined));
    this.interests = new Interests();
    this.add(paths);
    this.closeWhere((folder) => !this.interests.folders.has(folder));
  }

  close(): void {
    this.closeWhere(() => true);
  }

  private closeWhere(chosen: (folder: string) => boolean): void {
    for (const [folder, watcher] of this.watchers) {
      if (!chosen(folder)) continue;
      this.watchers.delete(folder);
      void watcher.close();
    }
  }

  /** Raw events, because the cooked ones are throttled and would hide the second half of a save. */
  private open(folder: string): void {
    // With this variable chokidar would poll the folder alone, and miss a save in place. The user's commands still get it.
    const { CHOKIDAR_USEPOLLING } = process.env;
    delete process.env.CHOKIDAR_USEPOLLING;
    const watcher = watch(folder, { depth: 0, ignoreInitial: true, atomic: false, ignored: (path) => path !== folder });
    Object.assign(process.env, CHOKIDAR_USEPOLLING !== undefined && { CHOKIDAR_USEPOLLING });
    this.watchers.set(folder, watcher);
    watcher.on("raw", (event, name) => this.onEvent(folder, event, name));
    watcher.on("error", (error) => /^(ENOSPC|EMFILE|ENFILE)$/.test(errorCode(error) ?? "") && this.hooks.onLimit());
    // Whatever happened before the watcher was in place raised no event.
    watcher.on("ready", () => this.onEvent(folder, "ready", null));
  }

  private onEvent(folder: string, event: string, name: string | null): void {
    const interests = this.interests.folders.get(folder);
    if (interests === undefined) return;
    if (event !== "change") this.hooks.suspect(interests.aliases);
    if (!name) {
      for (const { paths } of interests.entries.values()) this.hooks.suspect(paths);
      return;
    }
    const interest = interests.entries.get(name);
    if (interest) this.hooks.suspect(interest.paths);
    if (interest?.isOnTheWay && event === "rename") {
      this.replaced.add(join(folder, name));
      this.hooks.suspectAll();
    }
  }
}
