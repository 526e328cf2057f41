// Reads the entries of a tar or zip archive, and writes nothing.

import { spawn } from "node:child_process";
import { on } from "node:events";
import { createReadStream } from "node:fs";
import type { Readable } from "node:stream";
import { text as textOfStream } from "node:stream/consumers";
import { promisify } from "node:util";
import { createGunzip } from "node:zlib";
import { extract } from "tar-stream";
import yauzl from "yauzl";
import { readHead } from "../../base/read.ts";

export interface ArchiveEntry {
  readonly name: string;
  readonly type: "file" | "directory" | "symlink" | "link" | "other";
  readonly size: number;
  readonly isExecutable: boolean;
  readonly linkTo: string;
  readonly content: AsyncIterable<Buffer> | Iterable<Buffer>;
}

/** By how a file begins, in hexadecimal. */
const DECOMPRESSORS = Object.entries({ fd377a58: "xz", "425a68": "bzip2", "28b52ffd": "zstd" });

/** The kind is told by the content, since an address need not end in an extension. */
export function entriesIn(file: string): AsyncIterable<ArchiveEntry> {
  const start = readHead(file, 4).toString("hex");
  return start.startsWith("504b") ? zipEntries(file) : tarEntries(file, start);
}

async function* tarEntries(file: string, start: string): AsyncIterable<ArchiveEntry> {
  const parser = extract();
  const program = DECOMPRESSORS.find(([magic]) => start.startsWith(magic))?.[1];
  const child =
    program === undefined ? undefined : spawn(program, ["-dc", file], { stdio: ["ignore", "pipe", "ignore"] });
  const fail = (error: Error): void => parser.destroy(error);
  const ended = new Promise((resolve) => child?.on("error", resolve).on("close", resolve) ?? resolve(0));
  const source = child?.stdout ?? createReadStream(file);
  (start.startsWith("1f8b") ? source.pipe(createGunzip()) : source).on("error", fail).pipe(parser);
  try {
    for await (const entry of parser) {
      const { name, type, size = 0, mode = 0, linkname } = entry.header;
      const known = (["file", "directory", "symlink", "link"] as const).find((each) => each === type) ?? "other";
      yield {
        name,
        type: known,
        size,
        isExecutable: (mode & 0o100) !== 0,
        linkTo: linkname ?? "",
        content: entry as AsyncIterable<Buffer>,
      };
      entry.resume();
    }
    const status = await ended;
    if (status !== 0)
      throw new Error(
        status instanceof Error ? `it needs ${program}, which is not installed` : `${program} cannot read it`,
      );
  } finally {
    source.destroy();
    child?.kill();
  }
}

async function* zipEntries(file: string): AsyncIterable<ArchiveEntry> {
  const zip = await promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open)(file, {
    lazyEntries: true,
    autoClose: false,
  });
  const entries = on(zip, "entry", { close: ["end"] }) as AsyncIterable<[yauzl.Entry]>;
  try {
    zip.readEntry();
    for await (const [entry] of entries) {
      const mode = entry.externalFileAttributes >>> 16;
      const type = entry.fileName.endsWith("/")
        ? "directory"
        : (mode & 0o170000) === 0o120000 && entry.uncompressedSize < 4096
          ? "symlink"
          : "file";
      const content = await promisify(
        zip.openReadStream.bind(zip) as (
          entry: yauzl.Entry,
          done: (error: Error | null, stream: Readable) => void,
        ) => void,
      )(entry);
      const linkTo = type === "symlink" ? await textOfStream(content) : "";
      yield {
        name: entry.fileName,
        type,
        size: entry.uncompressedSize,
        isExecutable: (mode & 0o100) !== 0,
        linkTo,
        content,
      };
      zip.readEntry();
    }
  } finally {
    zip.close();
  }
}
