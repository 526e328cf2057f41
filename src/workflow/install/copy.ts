// Takes the steps of the built-in install, and records each so that it can be undone.

import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { memoized } from "../../base/collections.ts";
import { badInput, warning } from "../../base/diagnostic.ts";
import { isCompiled } from "../../base/ownership.ts";
import { ancestorsOf, below } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { copyToNewFile, remove, removeIfEmpty, replaceFile } from "../../base/write.ts";
import type { InstallStep } from "../../plan/install/step.ts";
import type { Invocation } from "../invocation.ts";
import type { Destination } from "./build.ts";
import { destinationOf } from "./build.ts";
import {
  backupOf,
  contentAfter,
  EMPTY_FOLDER,
  entryAt,
  InstallRecord,
  isFolderEntry,
  PARENT_FOLDER,
} from "./record.ts";

export function copyIntoPlace(invocation: Invocation, steps: readonly InstallStep[]): void {
  const { request, reporter } = invocation;
  const destination = destinationOf(invocation);
  const record = new InstallRecord(invocation);
  if (!request.dryRun) {
    refuseClashes(steps, destination);
    removeInTheWay(steps, destination, record);
  }
  for (const [path, step] of new Map(steps.map((each) => [destination.pathOf(each), each]))) {
    const owner = record.ownerOf(path);
    if (owner === "nobody" || owner === "smake" || entryAt(path) === attempt(() => contentAfter(step))) continue;
    const whose = owner === "edited" ? "has changed since smake installed it" : "smake has no record of installing";
    const remedy = isWorthKeeping(path, record) ? "'smake uninstall' puts it back" : undefined;
    reporter.diagnose([warning(`${request.dryRun ? "would replace" : "replacing"} ${path}, which ${whose}`, remedy)]);
  }
  // Like the files, new folders are for everyone to read.
  const umask = process.umask(0o022);
  try {
    for (const step of request.dryRun ? [] : steps) take(step, destination, record);
  } finally {
    process.umask(umask);
    if (steps.length > 0 && !request.dryRun) record.save();
  }
  for (const path of new Set(steps.map(destination.pathOf))) {
    reporter.say(`${request.dryRun ? "would install" : "installed"} ${path}`);
  }
}

/** A program that has changed, as by `strip`, holds nothing that the user wrote. */
function isWorthKeeping(path: string, record: InstallRecord): boolean {
  const owner = record.ownerOf(path);
  return owner === "user" || (owner === "edited" && !isCompiled(path));
}

/** Removes what an earlier install has put where this one needs a folder, and the folders where it needs a file or a link. */
function removeInTheWay(steps: readonly InstallStep[], { pathOf }: Destination, record: InstallRecord): void {
  const above = (path: string): string[] => [path, ...ancestorsOf(path)].slice(0, -1);
  const files = new Set(steps.flatMap((step) => (step.isFolder ? [] : pathOf(step))));
  const folders = new Set(steps.flatMap((step) => above(step.isFolder ? pathOf(step) : dirname(pathOf(step)))));
  const isRealFolder = memoized((path: string) => entryAt(path) === EMPTY_FOLDER);
  const blocking = record.entries.filter((entry) => {
    if (folders.has(entry.path)) return !isFolderEntry(entry);
    const itsFolders = above(isFolderEntry(entry) ? entry.path : dirname(entry.path));
    return itsFolders.some((path) => files.has(path) && isRealFolder(path));
  });
  for (const entry of blocking.sort((a, b) => b.path.length - a.path.length)) {
    if (record.ownerOf(entry.path) !== "smake") continue;
    if (isRealFolder(entry.path) ? removeIfEmpty(entry.path) : remove(entry.path, { isRequested: true }))
      record.forget(entry.path);
    // A record from an earlier release lists no folders, so those that have just been emptied are found by their paths.
    for (const folder of above(dirname(entry.path)))
      if (above(folder).some((path) => files.has(path))) removeIfEmpty(folder);
  }
}

function take(step: InstallStep, { pathOf, root }: Destination, record: InstallRecord): void {
  const [path, { target, linkTo }] = [pathOf(step), step];
  const entryAfter = contentAfter(step);
  const first = mkdirSync(step.isFolder ? path : dirname(path), { recursive: true });
  const isMade = (folder: string): boolean => first !== undefined && (folder === first || !!below(first, folder));

  for (let folder = dirname(path); isMade(folder); folder = dirname(folder))
    record.add({ path: folder, digest: PARENT_FOLDER, target: "", root });
  if (step.isFolder && !isMade(path) && record.ownerOf(path) !== "smake") return;
  if (!step.isFolder) {
    const mode = step.executable ? 0o755 : 0o644;
    const fill = (temporary: string): void => {
      if (linkTo !== undefined) symlinkSync(linkTo, temporary);
      else copyToNewFile(step.from, temporary);
      if (linkTo === undefined) chmodSync(temporary, mode);
    };
    const old = entryAt(path);
    const isAsWanted = old === entryAfter && (linkTo !== undefined || ((statOf(path)?.mode ?? 0) & 0o777) === mode);
    // It was there before, and stays when the rest is uninstalled.
    if (isAsWanted && record.ownerOf(path) === "user") return;
    const isUsers = !isAsWanted && isWorthKeeping(path, record) && (linkTo !== undefined || old !== EMPTY_FOLDER);
    replaceFile(path, fill, { isRequested: true, keepAs: isUsers ? backupOf(path) : undefined });
  }
  record.add({ path, digest: entryAfter, target, root });
}

function refuseClashes(steps: readonly InstallStep[], { pathOf }: Destination): void {
  const first = new Map<string, InstallStep>();
  for (const step of steps) {
    const rival = first.get(pathOf(step)) ?? step;
    first.set(pathOf(step), rival);
    if (rival.from === step.from || contentAfter(rival) === contentAfter(step)) continue;
    throw badInput(
      `${rival.from} and ${step.from} would both be installed as ${pathOf(step)}`,
      "give one of them another name or folder",
    );
  }
}
