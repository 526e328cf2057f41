// Brings a required source into the store, at its pin and with its patches.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { badInput, EXIT_FAILED, SmakeError } from "../../base/diagnostic.ts";
import { fromRoot } from "../../base/paths.ts";
import type { Captured } from "../../process/capture.ts";
import type { Requirement } from "../../project/model.ts";
import { expandGlob, isGlob } from "../../world/globs.ts";
import { missingFile } from "../../world/missing.ts";
import { requireProgram } from "../../world/programs.ts";
import { expandPaths } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import type { RequiresContext } from "../context.ts";
import { LOCK_FILE, type Pin } from "../lock-file.ts";
import { inScratch, keyOf, moveIntoPlace, storeFolder } from "../store.ts";
import { download } from "./download.ts";
import { checkOut, commitNamedBy, currentCommit, git } from "./git.ts";
import { copyTree, treeDigest } from "./tree.ts";
import { unpack } from "./unpack.ts";

export interface Source {
  /** Absolute if it lies in the store. */
  readonly folder: string;
  /** It changes with the content. Undefined for a folder of the user's that is used where it is. */
  readonly id: string | undefined;
  readonly pin: Pin | undefined;
}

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
    throw badInput(`there is no folder '${path?.text}'`, "paths start at the project file's folder", path?.at());
  }
  const source =
    local === undefined
      ? await fetched(requirement, pin, context)
      : { folder: world.realPath(local) ?? local, id: undefined, pin: undefined };
  return source && patches.length > 0 ? patched(source, requirement, context) : source;
}

async function fetched(
  requirement: Requirement,
  pinned: Pin | undefined,
  context: RequiresContext,
): Promise<Source | undefined> {
  const { name, git, ref, url, sha256 } = requirement;
  const { outside, world } = context;
  const store = storeFolder(outside);
  const sourceOf = (hash: string): Source => ({
    folder: `${store}/sources/${hash}`,
    id: hash,
    pin: git ? { git: git.text, ref: ref?.text, commit: hash } : { url: url?.text, sha256: hash },
  });
  const isThere = (hash: string | undefined): hash is string => hash !== undefined && existsSync(sourceOf(hash).folder);
  const wanted = pinned?.commit ?? pinned?.sha256 ?? commitNamedBy(requirement) ?? sha256?.text.toLowerCase();
  let found = wanted;
  if (!isThere(wanted)) {
    if (outside.dryRun) return undefined;
    if (outside.offline) {
      throw badInput(
        `'${name.text}' ${wanted ? "is not in the store" : "needs a new pin"}, and --offline forbids a download`,
        "run 'smake fetch' with a network",
        name.at(),
      );
    }
    requireProgram(git ? "git" : "curl", "", name, `the program that fetches '${name.text}'`, world);
    found = await outside.task(`fetching ${name.text}`, () =>
      inScratch(store, async (scratch) => {
        const tree = `${scratch}/tree`;
        if (git) {
          const commit = wanted ?? (await currentCommit(requirement, scratch, outside.cancel));
          if (isThere(commit)) return commit;
          mkdirSync(tree);
          const full = await checkOut(requirement, commit ?? ref?.text ?? "", tree, outside.cancel);
          moveIntoPlace(tree, sourceOf(full).folder);
          return full;
        }
        const digest = await download(requirement, `${scratch}/archive`, outside.cancel);
        if (wanted !== undefined && digest !== wanted) throw wrongDigest(requirement, wanted, digest);
        if (!isThere(digest))
          moveIntoPlace(await unpack(`${scratch}/archive`, tree, requirement, context), sourceOf(digest).folder);
        return digest;
      }),
    );
  }
  return seen(sourceOf(found as string), world);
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
  return new SmakeError([{ severity: "error", message, remedy, place: (sha256 ?? url)?.at() }], EXIT_FAILED);
}

async function patched(
  source: Source,
  { patches, folder: cwd, name }: Requirement,
  { outside, world }: RequiresContext,
): Promise<Source | undefined> {
  const files = patches.flatMap((item) => {
    const path = fromRoot(cwd, item.text);
    const paths = isGlob(item.text, cwd, world) ? expandGlob(item.text, cwd, world) : [path];
    if (world.kind(paths[0] ?? path) !== "file") throw missingFile(item, path, "patch", world);
    return paths.map((each) => ({ item, path: each }));
  });
  const store = storeFolder(outside);
  const id = keyOf([
    source.id ?? (await treeDigest(source.folder, world)),
    files.map(({ path }) => world.digest(path)),
  ]);
  const result = { folder: `${store}/sources/${id}`, id, pin: source.pin };
  if (existsSync(result.folder)) return seen(result, world);
  if (outside.dryRun) return undefined;
  requireProgram("git", "", name, "the program that applies patches", world);
  await inScratch(store, async (scratch) => {
    const tree = `${scratch}/tree`;
    copyTree(source.folder, tree);
    for (const { item, path } of files) {
      const apply = (file: string): Promise<Captured> =>
        git(["apply", "--whitespace=nowarn", file], tree, outside.cancel);
      const { status, stderr } = await apply(resolve(path));
      // An editor or a checkout on Windows may have given the patch other line ends than the source has.
      writeFileSync(
        `${scratch}/patch`,
        `${readFileSync(path, "latin1").replace(/^\xef\xbb\xbf|\r(?=\n)|\r?\n$/g, "")}\n`,
        "latin1",
      );
      if (status === 0 || (await apply(`${scratch}/patch`)).status === 0) continue;
      throw badInput(
        `the patch ${path} does not apply to '${name.text}'`,
        stderr.trim().replaceAll("\n", "\n  "),
        item.at(),
      );
    }
    moveIntoPlace(tree, result.folder);
  });
  return seen(result, world);
}
