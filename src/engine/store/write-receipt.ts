// Makes the receipt for a build that has just been verified.
import { readdirSync } from "node:fs";
import { basename } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { attempt } from "../../base/attempt.ts";
import { folderOf } from "../../base/paths.ts";
import { lookAt, type Stamp, settlesAt } from "../../base/stamp.ts";
import type { FileState } from "../../world/files.ts";
import { ASKED_AFRESH } from "../../world/premise.ts";
import type { World } from "../../world/world.ts";
import { encodeReceipt, KIND_ONLY, receiptPath } from "./receipt.ts";

/** From this many absent files on, one look at their folder is worth being upset by any new file in it. */
const ABSENCES_PER_FOLDER = 8;

/** Writes nothing if a file is too fresh for its stamp to vouch for it. The next run then checks by content. */
export function writeReceipt(request: string, summary: unknown, world: World): void {
  const paths: string[] = [];
  const numbers: number[] = [];
  const add = (path: string, stamp: Stamp): void => {
    // No file can have such a name.
    if (path.includes("\0")) return;
    paths.push(`${path}\0`);
    numbers.push(...stamp);
  };
  const absences = new Map<string, string[]>();
  for (const [path, state] of world.files.current()) {
    if (state.exact && state.racy) return;
    if (state.kind !== "absent") add(path, stampFor(state));
    else if (!absences.get(folderOf(path))?.push(path)) absences.set(folderOf(path), [path]);
  }
  for (const [folder, absent] of absences) {
    const stamp = absent.length >= ABSENCES_PER_FOLDER ? stampProvingAbsence(folder, absent) : undefined;
    if (stamp) add(folder, stamp);
    else for (const path of absent) add(path, [KIND_ONLY.absent, 0, 0, 0]);
  }
  const premises = world.all().filter(([question]) => question in ASKED_AFRESH || question === "command");
  const receipt = { request, summary, premises, paths: paths.join(""), stamps: Float64Array.from(numbers) };
  writeAtomically(receiptPath(request), encodeReceipt(receipt));
}

function stampFor({ exact, stamp, kind }: FileState): Stamp {
  return exact && stamp ? stamp : [KIND_ONLY[kind], 0, 0, 0];
}

/** A dangling link is absent too, but can come alive without its folder changing. So the names must not be listed. */
function stampProvingAbsence(folder: string, absent: readonly string[]): Stamp | undefined {
  const { kind, stamp } = lookAt(folder);
  if (kind !== "folder" || stamp === undefined || settlesAt(stamp) > Date.now()) return undefined;
  const names = attempt(() => new Set(readdirSync(folder || ".").map((name) => name.toLowerCase())));
  return names && !absent.some((path) => names.has(basename(path).toLowerCase())) ? stamp : undefined;
}
