// Keeps the sources in the store as they were fetched. Their files are read-only, and their digests show an edit all the same.

import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { within } from "../../base/paths.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { moveFolder, writeFile } from "../../base/write.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import { inScratch } from "../store.ts";
import { entriesOfTree, makeReadOnly, treeDigest } from "./tree.ts";

const VERSION = 1;

export interface SourceRecord {
  /** The digests of all its files, and of its code alone. */
  readonly whole: string;
  readonly code: string;
  /** The files of which git has given only the pointer, since git-lfs was not installed. */
  readonly pointers: readonly string[];
}

function recordPath(folder: string): string {
  return `${dirname(dirname(folder))}/digests/${basename(folder)}`;
}

export function sourceRecord(folder: string): SourceRecord | undefined {
  return readVersioned<SourceRecord>(recordPath(folder), VERSION);
}

/** Moves a finished `tree` to `folder`, its place in the store. */
export async function storeSource(tree: string, folder: string, pointers: readonly string[] = []): Promise<void> {
  await protect(tree, folder, pointers);
  moveFolder(tree, folder);
}

async function protect(tree: string, folder: string, pointers: readonly string[]): Promise<void> {
  const [stored, world] = [{ folder: tree, isUsers: false }, new World(new FileTable())];
  makeReadOnly(entriesOfTree(stored).map(({ name }) => within(tree, name)));
  const [whole, code] = [await treeDigest(stored, world), await treeDigest(stored, world, true)];
  writeFile(recordPath(folder), seal([VERSION, { whole, code, pointers }]));
}

/** Whether a source is as it was stored. One that an older smake has stored has no digests, and gets them now. */
export async function isIntact(folder: string, world: World, onlyCode: boolean, dryRun: boolean): Promise<boolean> {
  const record = sourceRecord(folder);
  if (record === undefined && existsSync(recordPath(folder))) return false;
  if (record === undefined && !dryRun) {
    await protect(folder, folder, []);
    world.files.expireAll();
  }
  const digest = await treeDigest({ folder, isUsers: false }, world, onlyCode);
  return record === undefined || digest === (onlyCode ? record.code : record.whole);
}

/** It is moved away first, so that no other smake finds half of it. */
export function discardSource(folder: string, world: World): Promise<void> {
  return inScratch(dirname(dirname(folder)), async (scratch) => {
    attempt(() => moveFolder(folder, `${scratch}/old`));
    world.files.expireAll();
  });
}
