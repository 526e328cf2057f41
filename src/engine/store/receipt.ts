// Proof that a build left everything up to date: the stamp of every file that it looked at. While they all match, the
// same request needs no parsing, planning or hashing. This module is all of the engine that such a run loads.

import { readFileSync } from "node:fs";
import { pack, unpack } from "../../base/packed.ts";
import { lookAt, type Stamp } from "../../base/stamp.ts";
import { statePath } from "../../base/state-folder.ts";
import { ASKED_AFRESH, type Premise } from "../../world/premise.ts";

export interface Receipt<Summary = unknown> {
  readonly request: string;
  /** Those that no stamp vouches for, such as environment variables and commands. */
  readonly premises: readonly Premise[];
  /** Whatever the caller needs in order to go on without the project. */
  readonly summary: Summary;
  /** Each ends in a NUL. Cut out one at a time, they cost the garbage collector less than a list would. */
  readonly paths: string;
  /** Four numbers for each path: a stamp, or one of `KIND_ONLY` and three zeros. */
  readonly stamps: Float64Array;
  /** As JSON, each folder that has a stamp, with the absent paths for which that stamp stands. */
  readonly absences: string;
  /** The digest of the stored plan that was carried out, if there is one. */
  readonly plan: string;
  /** The edition of the journal, and the numbers in it of the runs that were up to date. */
  readonly edition: string;
  readonly runs: Int32Array;
}

/** How the files differ from a receipt. */
export interface Differences {
  readonly receipt: Receipt;
  readonly changed: readonly string[];
  /** Those of them that have come or gone. */
  readonly reshaped: readonly string[];
  /** The journal's stamp before any file was looked at. */
  readonly journal: Stamp | undefined;
}

export const KIND_ONLY = { absent: -1, file: -2, folder: -3 } as const;
const SLOTS = 61;

export function journalPath(): string {
  return statePath("journal");
}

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

function wordsOf({ buffer, byteOffset, length }: Buffer): Int32Array {
  return new Int32Array(buffer, byteOffset, length / 4);
}

export function encodeReceipt(receipt: Receipt): Buffer {
  const bytes = pack(receipt);
  wordsOf(bytes)[0] = checksum(wordsOf(bytes));
  return bytes;
}

/** Undefined if the receipt is missing, damaged or another request's. */
export function readReceipt<Summary>(request: string): Receipt<Summary> | undefined {
  try {
    const bytes = readFileSync(receiptPath(request));
    if (wordsOf(bytes)[0] !== checksum(wordsOf(bytes))) return undefined;
    const receipt = unpack<Receipt<Summary>>(bytes);
    return receipt.request === request ? receipt : undefined;
  } catch {
    return undefined;
  }
}

/** Whether those of its premises hold that are no commands. */
export function answersHold({ premises }: Receipt): boolean {
  return premises.every(
    ([question, subject, answer]) =>
      question === "command" || ASKED_AFRESH[question as keyof typeof ASKED_AFRESH](subject) === answer,
  );
}

/** Undefined if a folder has come or gone, since a missing one stands for all that might have been in it. */
export function compareWith(receipt: Receipt): Differences | undefined {
  const { paths, stamps } = receipt;
  const journal = lookAt(journalPath()).stamp;
  const [changed, reshaped]: [string[], string[]] = [[], []];
  let absences: ReadonlyMap<string, readonly string[]> | undefined;
  for (let i = 0, start = 0; start < paths.length; i += 4) {
    const end = paths.indexOf("\0", start);
    const path = paths.slice(start, end);
    const { kind, stamp } = lookAt(path);
    start = end + 1;
    const size = stamps[i] as number;
    const same =
      size < 0 || stamp === undefined
        ? size === KIND_ONLY[kind]
        : size === stamp[0] && stamps[i + 1] === stamp[1] && stamps[i + 2] === stamp[2] && stamps[i + 3] === stamp[3];
    if (same) continue;
    absences ??= new Map(JSON.parse(receipt.absences));
    const covered = absences.get(path);
    if ((covered !== undefined || size === KIND_ONLY.folder) !== (kind === "folder")) return undefined;
    const appeared = covered?.filter((each) => lookAt(each).kind !== "absent") ?? [];
    if (appeared.some((each) => lookAt(each).kind === "folder")) return undefined;
    changed.push(path, ...appeared);
    reshaped.push(...appeared, ...(size === KIND_ONLY.absent || kind === "absent" ? [path] : []));
  }
  return { receipt, changed, reshaped, journal };
}
