// JSON with a checksum in front, so that damage reads as "nothing there" and never as a different value.
import { readFileSync } from "node:fs";
import { attempt } from "./attempt.ts";
import { digestOf } from "./digest.ts";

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

/** Undefined if the file is missing, unreadable or damaged. */
export function readSealed<T>(path: string): T | undefined {
  return attempt(() => unseal<T>(readFileSync(path)));
}

/** The content of a file that holds `[version, content]`, if it is of this version. */
export function readVersioned<T>(path: string, version: number | string): T | undefined {
  const [found, content] = readSealed<[unknown, T]>(path) ?? [];
  return found === version ? content : undefined;
}
