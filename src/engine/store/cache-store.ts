// The per-user cache folder: entries by key, checked when read and trimmed to a size. docs/formats.md describes it.
// It is only ever a help, so no failure to read or write it fails a build.

import { appendFileSync, closeSync, existsSync, openSync, readFileSync, utimesSync } from "node:fs";
import { join, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import { pathsBelow, readBlocks } from "../../base/read.ts";
import { seal, unseal } from "../../base/sealed.ts";
import { statOf } from "../../base/stamp.ts";
import { remove, replaceFile, writeFile } from "../../base/write.ts";
import type { Fact } from "../../world/files.ts";
import { claimFolder, userFolder } from "../../world/user-folder.ts";

export interface Tally {
  hits: number;
  misses: number;
  bytes: number;
}

interface StoredFile {
  readonly path: string;
  readonly size: number;
  readonly used: number;
}

const VERSION_FOLDER = "smake-v1";
const DEFAULT_SIZE = 5 * 1024 ** 3;
/** Trimming goes this far below the limit, so that it is seldom needed. */
const TRIM_TO = 0.8;
const LONGEST_LEDGER = 500;

export class CacheStore {
  readonly folder: string;
  readonly limit: number;
  /** This run's share, until `close` adds it to the ledger. */
  tally: Tally = { hits: 0, misses: 0, bytes: 0 };
  readonly root: string;
  private readonly ledger: string;
  private usable: boolean | undefined;

  /** `startedIn` is the folder that a relative SMAKE_CACHE_DIR is taken from. */
  constructor(startedIn: string) {
    const { SMAKE_CACHE_SIZE } = process.env;
    this.folder = userFolder(startedIn);
    this.root = join(this.folder, VERSION_FOLDER);
    this.ledger = join(this.root, "ledger");
    this.limit = SMAKE_CACHE_SIZE ? parseSize(SMAKE_CACHE_SIZE) : DEFAULT_SIZE;
  }

  read<T>(key: string): { readonly notes: T; readonly content: Buffer } | undefined {
    const path = this.pathOf(key);
    if (!this.isUsable() || !existsSync(path)) return undefined;
    const bytes = attempt(() => readFileSync(path)) ?? Buffer.alloc(0);
    const end = bytes.indexOf("\n");
    const head = unseal<[key: string, digest: string, notes: T]>(bytes.subarray(0, Math.max(end, 0)));
    const content = bytes.subarray(end + 1);
    if (head?.[0] !== key || head[1] !== digestOf(content)) return undefined;
    attempt(() => utimesSync(path, new Date(), new Date()));
    return { notes: head[2], content };
  }

  /** `content` is a file and its digest. If the file has changed since, the entry will read as damaged. */
  write(key: string, notes: unknown, content?: Fact): void {
    const size = (content && statOf(content[0])?.size) ?? 0;
    if (!this.isUsable() || size > this.limit) return;
    const head = `${seal([key, content && size > 0 ? content[1] : digestOf(""), notes])}\n`;
    attempt(() => {
      replaceFile(this.pathOf(key), (temporary) => {
        const descriptor = openSync(temporary, "wx", 0o600);
        try {
          appendFileSync(descriptor, head);
          if (content) readBlocks(content[0], (piece) => appendFileSync(descriptor, piece));
        } finally {
          closeSync(descriptor);
        }
      });
      this.tally.bytes += Buffer.byteLength(head) + size;
    });
  }

  /** Adds this run to the ledger, and removes the least recently used entries if the cache has outgrown its limit. */
  close(): void {
    const { hits, misses, bytes } = this.tally;
    this.tally = { hits: 0, misses: 0, bytes: 0 };
    if (hits + misses + bytes === 0 || !this.isUsable()) return;
    attempt(() => {
      appendFileSync(this.ledger, `${hits} ${misses} ${bytes}\n`, { mode: 0o600 });
      const total = this.readLedger();
      if (total.bytes <= this.limit && total.lines <= LONGEST_LEDGER && !total.damaged) return;
      const size = total.bytes > this.limit || total.damaged ? this.trim() : total.bytes;
      writeFile(this.ledger, `${total.hits} ${total.misses} ${size}\n`);
    });
  }

  /** A place to lock for each of these folders, which every smake of this user finds, whatever its build folder. */
  lockFolders(folders: readonly string[]): string[] {
    const names = folders.map((folder) => Buffer.from(digestOf(resolve(folder)), "base64url").toString("hex")).sort();
    return names.length > 0 && this.isUsable() ? names.map((name) => `${this.root}/locks/${name}`) : [];
  }

  statistics(): Tally {
    const { hits, misses } = this.readLedger();
    return { hits, misses, bytes: totalSize(this.storedFiles()) };
  }

  private trim(): number {
    const files = this.storedFiles().sort((a, b) => a.used - b.used);
    let size = totalSize(files);
    for (const file of size > this.limit ? files : []) {
      if (size <= this.limit * TRIM_TO) break;
      remove(file.path);
      size -= file.size;
    }
    return size;
  }

  private storedFiles(): StoredFile[] {
    return pathsBelow(this.root).flatMap((name) => {
      const path = join(this.root, name);
      const stats = statOf(path);
      return stats?.isFile() && path !== this.ledger ? [{ path, size: stats.size, used: stats.mtimeMs }] : [];
    });
  }

  private readLedger(): Tally & { lines: number; damaged: boolean } {
    const total = { hits: 0, misses: 0, bytes: 0, lines: 0, damaged: false };
    for (const line of (attempt(() => readFileSync(this.ledger, "utf8")) ?? "").split("\n").slice(0, -1)) {
      const [whole, hits = 0, misses = 0, bytes = 0] = /^(\d+) (\d+) (\d+)$/.exec(line) ?? [];
      total.hits += Number(hits);
      total.misses += Number(misses);
      total.bytes += Number(bytes);
      total.lines++;
      total.damaged ||= whole === undefined;
    }
    return total;
  }

  private pathOf(key: string): string {
    // In hexadecimal, for file systems that ignore case.
    const name = Buffer.from(key, "base64url").toString("hex");
    return `${this.root}/${name.slice(0, 2)}/${name.slice(2)}`;
  }

  private isUsable(): boolean {
    this.usable ??= claimFolder(this.root);
    return this.usable;
  }
}

function totalSize(files: readonly StoredFile[]): number {
  return files.reduce((sum, file) => sum + file.size, 0);
}

function parseSize(text: string): number {
  const [, amount, unit = ""] = /^\s*(\d+(?:\.\d+)?)\s*([kmgt]?)(?:i?b?)\s*$/i.exec(text) ?? [];
  if (amount === undefined) {
    throw badInput(`SMAKE_CACHE_SIZE is '${text}', which is not a size`, "write it like 500M or 5G");
  }
  return Number(amount) * 1024 ** (unit === "" ? 0 : "kmgt".indexOf(unit.toLowerCase()) + 1);
}
