// Data with a checksum in front, so that damage reads as "nothing there" and never as a different value.

import { readFileSync } from "node:fs";
import { attempt } from "./attempt.ts";
import { digestOf } from "./digest.ts";
import { ALIGNMENT, pack, unpack } from "./packed.ts";

/** One line of text, without a line end. */
export function seal(value: unknown): string {
  const json = JSON.stringify(value);
  return `${digestOf(json)} ${json}`;
}

export function unseal<T>(line: Buffer): T | undefined {
  const space = line.indexOf(" ");
  const json = line.subarray(space + 1);
  return line.toString("utf8", 0, space) === digestOf(json) ? (JSON.parse(json.toString()) as T) : undefined;
}

const PACK_LINE = /^([\w-]{22}) (\d{1,15}) *\n/;

/** A line with a digest and a length, and then the packed record. It is to stand `offset` bytes into its file. */
export function sealPack(record: object, offset = 0): { readonly digest: string; readonly bytes: Buffer } {
  const packed = pack(record);
  const digest = digestOf(packed);
  const line = `${digest} ${packed.length}`;
  const padding = " ".repeat(ALIGNMENT - 1 - ((offset + line.length) % ALIGNMENT));
  return { digest, bytes: Buffer.concat([Buffer.from(`${line}${padding}\n`), packed]) };
}

export function unsealPack<T>(
  bytes: Buffer,
  offset = 0,
): { readonly digest: string; readonly record: T; readonly end: number } | undefined {
  const [line = "", digest, length] = PACK_LINE.exec(bytes.toString("latin1", offset, offset + 64)) ?? [];
  const [start, end] = [offset + line.length, offset + line.length + Number(length)];
  const packed = bytes.subarray(start, end);
  const isWhole = digest === digestOf(packed) && end <= bytes.length && start % ALIGNMENT === 0;
  return isWhole ? { digest, record: unpack<T>(packed), end } : undefined;
}

/** Undefined if the file is missing, unreadable or damaged. */
export function readSealed<T>(path: string): T | undefined {
  return attempt(() => unseal<T>(readFileSync(path)));
}

/** The content of a file that holds `[version, content]`, if it is of this version. */
export function readVersioned<T>(path: string, version: number | string): T | undefined {
  const [found, content] = readSealed<[unknown, T]>(path) ?? [];
  return found === version ? content : undefined;
}
