// Unpacks a zip archive as unzip does. Nothing can land outside its folder: no name may lead out, and links are made last.

import { isUtf8 } from "node:buffer";
import { on } from "node:events";
import { appendFileSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import type { Readable } from "node:stream";
import { text as textOfStream } from "node:stream/consumers";
import { promisify } from "node:util";
import { crc32 } from "node:zlib";
import yauzl from "yauzl";
import { within } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { remove } from "../../base/write.ts";
import { ArchiveCheck } from "./archive.ts";

export async function unpackZip(file: string, folder: string, cancel: AbortSignal): Promise<void> {
  const open = promisify<string, yauzl.Options, yauzl.ZipFile>(yauzl.open);
  const zip = await open(withoutPadding(file), { lazyEntries: true, autoClose: false, decodeStrings: false });
  try {
    const entries = await checkedEntries(zip);
    const links: [path: string, target: string][] = [];
    mkdirSync(folder);
    for (const [name, entry] of entries) {
      cancel.throwIfAborted();
      const [path, mode] = [within(folder, name), entry.externalFileAttributes >>> 16];
      mkdirSync(name.endsWith("/") ? path : dirname(path), { recursive: true });
      if (name.endsWith("/")) continue;
      const content = verified(
        await promisify<yauzl.Entry, Readable>(zip.openReadStream.bind(zip))(entry),
        entry,
        name,
      );
      // A later entry replaces an earlier one of the same name.
      if (statOf(path)?.isFile()) remove(path);
      if ((mode & 0o170000) === 0o120000 && entry.uncompressedSize < 4096)
        links.push([path, await textOfStream(content)]);
      else await writeFile(path, content, { flag: "wx", mode: mode & 0o100 ? 0o755 : 0o644 });
    }
    // Every folder is there by now, so no link is made through another.
    for (const [path, target] of links) symlinkSync(target, path);
  } finally {
    zip.close();
  }
}

/** A zip archive that was written to a pipe may end in zeros, which yauzl refuses. The path is that of a copy without them. */
function withoutPadding(file: string): string {
  const bytes = readFileSync(file);
  const last = bytes.lastIndexOf("PK\x05\x06");
  const end = last === -1 || last + 22 > bytes.length ? bytes.length : last + 22 + bytes.readUInt16LE(last + 20);
  if (end >= bytes.length || bytes.subarray(end).some((byte) => byte !== 0)) return file;
  appendFileSync(`${file}.zip`, bytes.subarray(0, end));
  return `${file}.zip`;
}

async function checkedEntries(zip: yauzl.ZipFile): Promise<[name: string, entry: yauzl.Entry][]> {
  const [check, entries]: [ArchiveCheck, [string, yauzl.Entry][]] = [new ArchiveCheck(), []];
  check.requireRoomFor(zip.entryCount);
  const listed = on(zip, "entry", { close: ["end"] }) as AsyncIterable<[yauzl.Entry]>;
  zip.readEntry();
  for await (const [entry] of listed) {
    const name = nameOf(entry);
    check.add(name, entry.uncompressedSize);
    entries.push([name, entry]);
    zip.readEntry();
  }
  check.finish();
  return entries;
}

/** Many programs write UTF-8 without setting the flag that says so. */
function nameOf({ generalPurposeBitFlag, fileNameRaw, extraFields }: yauzl.Entry): string {
  const utf8Flag = isUtf8(fileNameRaw) ? 0x800 : 0;
  return yauzl.getFileNameLowLevel(generalPurposeBitFlag | utf8Flag, fileNameRaw, extraFields, false);
}

/** yauzl leaves the checksum to its caller. */
async function* verified(content: Readable, entry: yauzl.Entry, name: string): AsyncIterable<Buffer> {
  let sum = 0;
  for await (const piece of content) {
    sum = crc32(piece, sum);
    yield piece;
  }
  if (sum !== entry.crc32) throw new Error(`its entry '${name}' is damaged`);
}
