// Proof that a build left everything up to date: the stamp of every file that it looked at. While they all match, the
// same request needs no parsing, planning or hashing. This module is all of the engine that such a run loads.

import { readFileSync } from "node:fs";
import { lookAt } from "../../base/stamp.ts";
import type { Premise, Ran } from "../../world/premise.ts";
import { ASKED_AFRESH, commandsAgree } from "../../world/premise.ts";
import { statePath } from "../../world/state-folder.ts";

export interface ReceiptHead<Summary> {
  readonly request: string;
  /** Those that no stamp vouches for, such as environment variables and commands. */
  readonly premises: readonly Premise[];
  /** Whatever the caller needs in order to go on without the project. */
  readonly summary: Summary;
}

export interface Receipt<Summary> extends ReceiptHead<Summary> {
  /** Each ends in a NUL. Cut out one at a time, they cost the garbage collector less than a list would. */
  readonly paths: string;
  /** Four numbers for each path: a stamp, or one of `KIND_ONLY` and three zeros. */
  readonly stamps: Float64Array;
}

export const KIND_ONLY = { absent: -1, file: -2, folder: -3 } as const;
/** A checksum, the number of paths, and the lengths of the head and of the paths. */
const PREAMBLE_BYTES = 16;
const SLOTS = 61;

export function receiptPath(request: string): string {
  return statePath(`receipts/${slotOf(request)}`);
}

export function planPath(request: string): string {
  return statePath(`plans/${slotOf(request)}`);
}

/** Requests share a fixed number of files, so that these never pile up. */
function slotOf(request: string): number {
  let hash = 0;
  for (let i = 0; i < request.length; i++) hash = (Math.imul(hash, 31) + request.charCodeAt(i)) >>> 0;
  return hash % SLOTS;
}

/** Loading node:crypto or node:zlib would cost more than the rest of a small up-to-date build. */
function checksum(words: Int32Array): number {
  let sum = words.length;
  for (let i = 1; i < words.length; i++) {
    sum = Math.imul(((sum << 13) | (sum >>> 19)) ^ (words[i] as number), 0x01000193);
  }
  return sum;
}

export function encodeReceipt<Summary>({ paths, stamps, ...head }: Receipt<Summary>): Uint8Array {
  const texts = [Buffer.from(JSON.stringify(head)), Buffer.from(paths)] as const;
  const length = PREAMBLE_BYTES + stamps.byteLength + texts[0].length + texts[1].length;
  const words = new Int32Array(Math.ceil(length / 4));
  words.set([0, stamps.length / 4, texts[0].length, texts[1].length]);
  new Float64Array(words.buffer, PREAMBLE_BYTES, stamps.length).set(stamps);
  const bytes = new Uint8Array(words.buffer);
  bytes.set(Buffer.concat(texts), PREAMBLE_BYTES + stamps.byteLength);
  words[0] = checksum(words);
  return bytes;
}

/** Undefined if the receipt is missing, damaged or another request's. */
export function readReceipt<Summary>(request: string): Receipt<Summary> | undefined {
  try {
    const bytes = readFileSync(receiptPath(request));
    // A small file's bytes are part of a larger buffer.
    const { buffer } = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
    const words = new Int32Array(buffer);
    if (words[0] !== checksum(words)) return undefined;
    const [, count = 0, headLength = 0, pathsLength = 0] = words.subarray(0, 4);
    const stamps = new Float64Array(buffer, PREAMBLE_BYTES, count * 4);
    const text = Buffer.from(buffer, PREAMBLE_BYTES + stamps.byteLength, headLength + pathsLength);
    const head = JSON.parse(text.toString("utf8", 0, headLength)) as ReceiptHead<Summary>;
    return head.request === request ? { ...head, stamps, paths: text.toString("utf8", headLength) } : undefined;
  } catch {
    return undefined;
  }
}

export async function receiptHolds({ premises, paths, stamps }: Receipt<unknown>, ran: Ran): Promise<boolean> {
  for (const [question, subject, answer] of premises) {
    if (question !== "command" && ASKED_AFRESH[question as keyof typeof ASKED_AFRESH](subject) !== answer) return false;
  }
  for (let i = 0, start = 0; start < paths.length; i++) {
    const end = paths.indexOf("\0", start);
    const { kind, stamp } = lookAt(paths.slice(start, end));
    start = end + 1;
    const size = stamps[i * 4] as number;
    const same =
      size < 0 || stamp === undefined
        ? size === KIND_ONLY[kind]
        : size === stamp[0] &&
          stamps[i * 4 + 1] === stamp[1] &&
          stamps[i * 4 + 2] === stamp[2] &&
          stamps[i * 4 + 3] === stamp[3];
    if (!same) return false;
  }
  return commandsAgree(premises, ran);
}
