// Tells which of the files that smake has looked at have really changed. What is watched is whatever the file table
// knows, so nothing that a build reads can be left out.
import { type Diagnostic, warning } from "../base/diagnostic.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import type { FileState, FileTable } from "../world/files.ts";
import { Notifier } from "./notifier.ts";

export interface Changes {
  /** Files with other content, and paths that have come or gone. */
  readonly files: Set<string>;
  /** Folders, and files whose stamp was relied on, that may or may not matter. */
  readonly touched: Set<string>;
  /** Something has come or gone. */
  kindChanged: boolean;
}

export interface ChangeOptions {
  readonly poll: boolean;
  /** There may be something to `take`. */
  readonly onChange: () => void;
  readonly onWarning: (diagnostic: Diagnostic) => void;
}

/** Long enough for a plain save's truncation and write to count as one. */
const SETTLE_MILLISECONDS = 5;
/** An editor may move a file away before it writes the new one. */
const VANISHED_MILLISECONDS = 60;
const POLL_MILLISECONDS = 250;

const isWatched = (path: string): boolean => !isInStateFolder(path);

export class ChangeDetector {
  private notifier: Notifier | undefined;
  /** Each path that has been seen to differ since the last `take`, as it was before. */
  private readonly before = new Map<string, Readonly<FileState>>();
  private readonly suspects = new Set<string>();
  private unregistered: string[];
  private mustReset = false;
  private timer: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly files: FileTable,
    private readonly options: ChangeOptions,
  ) {
    this.unregistered = this.watchedPaths();
    files.listener = (path, old) => this.onLook(path, old);
    if (!options.poll) {
      this.notifier = new Notifier(files, {
        suspect: (paths) => {
          for (const path of paths) this.suspects.add(path);
          if (this.suspects.size > 0) this.checkIn(SETTLE_MILLISECONDS);
        },
        suspectAll: () => {
          this.mustReset = true;
          this.checkIn(SETTLE_MILLISECONDS);
        },
        onLimit: () => this.fallBackToPolling(),
      });
    }
    this.checkIn(0);
  }

  /** Looks at every file, smake's own outputs too, and so does not depend on any event having come. */
  sweep(): void {
    this.files.refreshAll();
  }

  /** For when every path may lead somewhere new. */
  restart(): void {
    this.notifier?.close();
    this.mustReset = true;
    this.checkIn(0);
  }

  /** The changes since the last call, less those to paths that `isExpected`. */
  take(isExpected: (path: string) => boolean = () => false): Changes {
    const changes: Changes = { files: new Set(), touched: new Set(), kindChanged: false };
    for (const [path, old] of [...this.before]) {
      if (isExpected(path)) continue;
      const kindChanged = old.kind !== this.files.kind(path);
      changes.kindChanged ||= kindChanged;
      if (kindChanged || (old.digest !== undefined && old.digest !== this.files.digest(path))) changes.files.add(path);
      else changes.touched.add(path);
    }
    this.before.clear();
    return changes;
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.notifier?.close();
  }

  private onLook(path: string, old: Readonly<FileState> | undefined): void {
    if (old && !this.before.has(path)) this.before.set(path, old);
    // A build has used a state in between, so even a return to the first one is a change.
    else if (old?.digest !== undefined) this.before.set(path, { ...old, digest: "superseded" });
    // A file that was replaced may now be a link or a folder, and lead somewhere new.
    if (this.notifier && isWatched(path) && old?.stamp?.[3] !== (this.files.known().get(path)?.stamp?.[3] ?? 0)) {
      this.unregistered.push(path);
      this.checkIn(SETTLE_MILLISECONDS);
    }
  }

  private watchedPaths(): string[] {
    return [...this.files.known().keys()].filter(isWatched);
  }

  private checkIn(milliseconds: number): void {
    if (!this.closed) this.timer ??= setTimeout(() => this.check(milliseconds >= VANISHED_MILLISECONDS), milliseconds);
  }

  private check(hasWaited: boolean): void {
    this.timer = undefined;
    const began = performance.now();
    const everything = this.mustReset || this.notifier === undefined;
    const fresh = this.unregistered.splice(0);
    // A new path is looked at once more, in case it changed before anyone was listening.
    for (const path of everything ? this.watchedPaths() : [...this.suspects, ...fresh]) this.files.look(path);
    this.suspects.clear();
    if (this.mustReset) this.notifier?.reset(this.watchedPaths());
    else if (fresh.length > 0) this.notifier?.add(fresh);
    this.mustReset = false;
    // Polling may take a tenth of one core.
    if (this.notifier === undefined) this.checkIn(Math.max(POLL_MILLISECONDS, 10 * (performance.now() - began)));

    const vanished = [...this.before].some(
      ([path, old]) => isWatched(path) && old.kind !== "absent" && this.files.kind(path) === "absent",
    );
    if (vanished && !hasWaited) {
      clearTimeout(this.timer);
      this.timer = undefined;
      this.checkIn(VANISHED_MILLISECONDS);
    } else if (this.before.size > 0) this.options.onChange();
  }

  private fallBackToPolling(): void {
    if (this.notifier === undefined) return;
    this.notifier.close();
    this.notifier = undefined;
    this.options.onWarning(
      warning(
        "the system's limit on inotify watches is reached, so smake is polling instead",
        "raise it with sysctl fs.inotify.max_user_watches, or pass --poll",
      ),
    );
    this.checkIn(0);
  }
}
