// Brings a required source into the store, at its pin and with its patches.

import { existsSync } from "node:fs";
import { basename } from "node:path";
import { badInput, failure, type SmakeError, warning } from "../../base/diagnostic.ts";
import { fromRoot } from "../../base/paths.ts";
import type { Requirement } from "../../project/model.ts";
import { FileTable } from "../../world/files.ts";
import { expandGlob, isGlob } from "../../world/globs.ts";
import { FROM_PROJECT, missingFile } from "../../world/missing.ts";
import { requireProgram } from "../../world/programs.ts";
import { expandPaths } from "../../world/words.ts";
import { World } from "../../world/world.ts";
import type { RequiresContext } from "../context.ts";
import type { Pin } from "../lock-file.ts";
import { LOCK_FILE } from "../lock-file.ts";
import { inScratch, keyOf, storeFolder } from "../store.ts";
import { download } from "./download.ts";
import { checkOut, commitNamedBy, currentCommit } from "./git.ts";
import { applyPatch } from "./patch.ts";
import { discardSource, isIntact, sourceRecord, storeSource } from "./stored.ts";
import { copyTree, treeDigest } from "./tree.ts";
import { unpack } from "./unpack.ts";

export interface Source {
  /** Absolute if it lies in the store. */
  readonly folder: string;
  /** It changes with the content. Undefined for a folder of the user's that is used where it is. */
  readonly id: string | undefined;
  readonly pin: Pin | undefined;
}

export const HOW_TO_CHANGE = "to change a library, give it 'patches', or use a copy of your own through 'path'";

/** `pin` is undefined if a new one is to be made. Resolves to undefined in a dry run that would have to fetch it. */
export async function obtain(
  requirement: Requirement,
  pin: Pin | undefined,
  context: RequiresContext,
): Promise<Source | undefined> {
  const { path, patches, folder } = requirement;
  const { world } = context;
  const local = path && ((await expandPaths([path], folder, context))[0] as string);
  if (local !== undefined && world.kind(local) !== "folder") {
    throw badInput(`there is no folder '${path?.text}'`, FROM_PROJECT, path?.at());
  }
  const source =
    local === undefined
      ? await fetched(requirement, pin, context)
      : { folder: world.realPath(local) ?? local, id: undefined, pin: undefined };
  return source && patches.length > 0 ? patched(source, requirement, context) : source;
}

/** The source itself, or if someone has edited it in the store, a fresh one in the same place. */
export async function unedited(
  source: Source,
  requirement: Requirement,
  onlyCode: boolean,
  context: RequiresContext,
): Promise<Source | undefined> {
  const { world, outside, warnings, queries } = context;
  const { name, patches } = requirement;
  if (source.id === undefined) return source;
  // A library's own tool gets a copy, so a later edit cannot reach it, and the plan need not rest on every file.
  const asked = onlyCode ? world : new World(new FileTable());
  if (await isIntact(source.folder, asked, onlyCode, outside.dryRun)) return source;
  const message = `the source of '${name.text}' has been changed in the store, at ${source.folder}`;
  const isPatched = patches.length > 0 && basename(source.folder) === source.id;
  if (outside.offline && !isPatched)
    throw badInput(message, "run smake without --offline, so that it can fetch the source again", name.at());

  if (outside.dryRun) return void warnings.push(warning(message));
  queries.emit({ type: "diagnostic", diagnostic: warning(`${message}, and is restored`, HOW_TO_CHANGE) });
  await discardSource(source.folder, world);
  // The plan has already seen the edited files.
  world.distrust();
  return obtain(requirement, source.pin, context);
}

async function fetched(
  requirement: Requirement,
  pinned: Pin | undefined,
  context: RequiresContext,
): Promise<Source | undefined> {
  const { name, git, ref, url, sha256 } = requirement;
  const { outside, world } = context;
  const store = storeFolder(outside);
  const placeOf = (hash: string): string => `${store}/sources/${hash}`;
  const pointersIn = (hash: string): readonly string[] => sourceRecord(placeOf(hash))?.pointers ?? [];
  const hasLfs = (): boolean => !!world.which("git-lfs") && !/^(1|true)$/.test(world.env("GIT_LFS_SKIP_SMUDGE") ?? "");
  const canComplete = (hash: string): boolean =>
    pointersIn(hash).length > 0 && !outside.offline && !outside.dryRun && hasLfs();
  const isThere = (hash: string | undefined): hash is string =>
    hash !== undefined && existsSync(placeOf(hash)) && !canComplete(hash);

  const fetchInto = async (scratch: string, wanted: string | undefined, cancel: AbortSignal): Promise<string> => {
    const tree = `${scratch}/tree`;
    if (git) {
      const commit = wanted ?? (await currentCommit(requirement, scratch, cancel));
      if (isThere(commit)) return commit;
      const checkout = await checkOut(requirement, commit ?? ref?.text ?? "", tree, hasLfs(), cancel);
      if (canComplete(checkout.commit)) await discardSource(placeOf(checkout.commit), world);
      await storeSource(tree, placeOf(checkout.commit), checkout.pointers);
      return checkout.commit;
    }
    const digest = await download(requirement, `${scratch}/archive`, cancel);
    if (wanted !== undefined && digest !== wanted) throw wrongDigest(requirement, wanted, digest);
    if (!isThere(digest))
      await storeSource(await unpack(`${scratch}/archive`, tree, requirement, context), placeOf(digest));
    return digest;
  };

  const wanted = pinned?.commit ?? pinned?.sha256 ?? commitNamedBy(requirement) ?? sha256?.text.toLowerCase();
  let hash = wanted;
  if (!isThere(hash)) {
    if (outside.dryRun) return undefined;
    if (outside.offline) {
      throw badInput(
        `'${name.text}' ${wanted ? "is not in the store" : "needs a new pin"}, and --offline forbids a download`,
        "run 'smake fetch' with a network",
        name.at(),
      );
    }
    requireProgram(git ? "git" : "curl", "", name, `the program that fetches '${name.text}'`, world);
    const query = { kind: "fetch", label: `source ${name.text}`, announcement: `fetching ${name.text}` } as const;
    hash = await context.queries.run(query, wanted ? "it is not in the store" : "it has no pin", ({ cancel }) =>
      inScratch(store, (scratch) => fetchInto(scratch, wanted, cancel)),
    );
  }
  const pointers = pointersIn(hash);
  if (pointers.length > 0) {
    const message = `'${name.text}' keeps files in Git LFS, such as ${pointers[0]}, of which only the pointers are here`;
    context.warnings.push(
      warning(message, "smake fetches them once git-lfs is installed, unless GIT_LFS_SKIP_SMUDGE is set", name.at()),
    );
  }
  const pin = git ? { git: git.text, ref: ref?.text, commit: hash } : { url: url?.text, sha256: hash };
  return seen({ folder: placeOf(hash), id: pointers.length > 0 ? keyOf([hash, pointers]) : hash, pin }, world);
}

/** So that the plan is made again once the store has been emptied. */
function seen(source: Source, world: World): Source {
  world.files.expire(source.folder);
  world.kind(source.folder);
  return source;
}

function wrongDigest({ name, url, sha256 }: Requirement, wanted: string, digest: string): SmakeError {
  const message = `the archive of '${name.text}' is not the one that ${sha256 ? "its sha256 names" : `${LOCK_FILE} pins`}, and is not unpacked`;
  const advice = sha256 ? "change its sha256" : `run 'smake update ${name.text}'`;
  const remedy = `expected sha256 ${wanted}\n  but got sha256 ${digest}\n  if you trust the new one, ${advice}`;
  return failure(message, remedy, (sha256 ?? url)?.at());
}

async function patched(
  source: Source,
  requirement: Requirement,
  context: RequiresContext,
): Promise<Source | undefined> {
  const { patches, folder: cwd, name } = requirement;
  const { outside, world, queries } = context;
  const files = patches.flatMap((item) => {
    const path = fromRoot(cwd, item.text);
    const paths = isGlob(item.text, cwd, world) ? expandGlob(item.text, cwd, world) : [path];
    if (world.kind(paths[0] ?? path) !== "file") throw missingFile(item, path, "patch", world);
    return paths.map((each) => ({ item, path: each }));
  });
  const [store, base] = [storeFolder(outside), { folder: source.folder, isUsers: source.id === undefined }];
  const id = keyOf([
    "patched",
    source.id ?? (await treeDigest(base, world)),
    files.map(({ path }) => world.digest(path)),
  ]);
  const result = { folder: `${store}/sources/${id}`, id, pin: source.pin };
  if (existsSync(result.folder)) return seen(result, world);
  if (outside.dryRun) return undefined;
  requireProgram("git", "", name, "the program that applies patches", world);
  await unedited(source, { ...requirement, patches: [] }, false, context);
  await inScratch(store, async (scratch) => {
    const tree = `${scratch}/tree`;
    copyTree(base, tree);
    for (const { item, path } of files) {
      const complaint = await applyPatch(path, tree, queries.cancel);
      if (complaint !== undefined)
        throw badInput(`the patch ${path} does not apply to '${name.text}'`, complaint, item.at());
    }
    await storeSource(tree, result.folder);
  });
  return seen(result, world);
}
