// `smake uninstall`.

import { warning } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { putBack, remove, removeIfEmpty } from "../../base/write.ts";
import type { Invocation } from "../invocation.ts";
import { TARGETS_FOR, withConditionsDecided } from "../steps/select.ts";
import { buildForInstall, destinationOf, explainingPermissions } from "./build.ts";
import type { InstalledFile } from "./record.ts";
import { backupOf, contentAfter, InstallRecord, isFolderEntry, PARENT_FOLDER, UNINSTALLED } from "./record.ts";

export async function uninstall(invocation: Invocation): Promise<number> {
  const { request, reporter } = invocation;
  const { words } = request;
  const loaded = await invocation.load();
  // A target that today's options leave out may have been installed under others.
  const project = words.length > 0 ? loaded.project : await withConditionsDecided(invocation, loaded, [], []);
  const { root, pathOf } = destinationOf(invocation);
  const names = TARGETS_FOR.install(project, words).map(({ name }) => name);
  const record = new InstallRecord(invocation);
  const isRecorded = record.entries.some((entry) => entry.root === root);
  // Without a record, a file is known as smake's by being what smake would install.
  if (!isRecorded && !request.dryRun) {
    const status = await buildForInstall(invocation, words, true, (steps) => {
      for (const step of steps.filter(({ isFolder }) => !isFolder))
        record.add({ path: pathOf(step), digest: contentAfter(step), target: step.target, root });
    });
    if (status !== 0) return status;
  }

  const isChosen = (entry: InstalledFile): boolean =>
    entry.root === root && (words.length === 0 || names.includes(entry.target) || entry.digest === PARENT_FOLDER);
  const entries = record.entries.filter((entry) => entry.digest !== UNINSTALLED || entry.root !== root);
  const staying = entries.filter((entry) => !isChosen(entry));
  const needed = new Set(staying.map(({ path }) => path));
  const going = entries.filter((entry) => isChosen(entry) && !needed.has(entry.path));
  let removed = 0;
  explainingPermissions(() => {
    removed = removeFiles(
      invocation,
      going.filter((entry) => !isFolderEntry(entry)),
      record,
    );
  });
  const deepestFirst = going.filter(isFolderEntry).sort((a, b) => b.path.length - a.path.length);
  for (const entry of request.dryRun ? [] : deepestFirst) {
    // An earlier install may have had a file here, in place of one of the user's.
    if (removeIfEmpty(entry.path)) restore(entry.path, invocation);
    else staying.push(entry);
  }
  // The root stays on record, so that a second uninstall does not take a file that has been put back for smake's.
  const done = { path: root, digest: UNINSTALLED, target: "", root };
  if (!request.dryRun) record.save(isRecorded ? [...staying, done] : staying);

  const scripted = names.filter((name) => project.installs.has(name));
  reporter.diagnose(scripted.map((name) => warning(`'${name}' is installed by a script, which smake cannot undo`)));
  const others = staying.filter((entry) => entry.root !== root && !isFolderEntry(entry) && statOf(entry.path));
  const elsewhere = [...new Set(others.map((entry) => entry.root))];
  const hint = elsewhere.length > 0 ? `; set PREFIX to uninstall from ${elsewhere.join(" or ")}` : "";
  if (!isRecorded && request.dryRun)
    reporter.say(`no install under ${root} is on record, so smake would build, and remove what matches that${hint}`);
  else if (removed === 0) reporter.say(`nothing to remove under ${root}${hint}`);
  return 0;
}

/** Returns how many were still as smake installed them. */
function removeFiles(invocation: Invocation, files: readonly InstalledFile[], record: InstallRecord): number {
  const { request, reporter } = invocation;
  // All are judged first, since a link may be known by the content of the file that it leads to.
  const owners = new Map(files.map(({ path }) => [path, record.ownerOf(path)]));
  for (const [path, owner] of owners) {
    if (owner === "edited") reporter.diagnose([warning(`${path} is not as smake installed it, and is kept`)]);
    if (owner === "smake" && !request.dryRun) remove(path, { isRequested: true });
    if (owner === "smake") reporter.say(`${request.dryRun ? "would remove" : "removed"} ${path}`);
    if (!request.dryRun) restore(path, invocation);
  }
  return [...owners.values()].filter((owner) => owner === "smake").length;
}

function restore(path: string, { reporter }: Invocation): void {
  if (putBack(backupOf(path), path)) reporter.say(`put back the ${path} that was there before`);
}
