// Finds a library's build in the store, and asks the engine for one if it is not there or a fact about it no longer holds.
// There is one for each source, set of options, toolchain and mode, which all of the user's projects share.

import { basename, dirname, resolve } from "node:path";
import type { Query } from "../../action/events.ts";
import { badInput, note } from "../../base/diagnostic.ts";
import { tidy, within } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { remove } from "../../base/write.ts";
import { holdLock } from "../../engine/store/lock.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import type { World } from "../../world/world.ts";
import { SEARCH_VARIABLES } from "../context.ts";
import { firstBroken, restOnFacts } from "../record/facts.ts";
import { keyOf, storeFolder } from "../store.ts";
import { howToInstall } from "./failure.ts";
import type { Recipe } from "./job.ts";
import { BUILDERS, libraryTask } from "./library.ts";
import type { BuildRecord } from "./record.ts";
import { recordIn } from "./record.ts";

export interface BuiltLibrary extends Omit<BuildRecord, "facts"> {
  /** Its folder in the store. */
  readonly folder: string;
  /** Its own prefix, and then those of the libraries that it needs. */
  readonly prefixes: readonly string[];
}

/** Each edit to a `path` source makes a new build. So many of them are kept. */
const MOST_KEPT = 4;

/**
 * `needs` changes with what the needed libraries have installed. Resolves to undefined in a dry run that would have to
 * build it.
 */
export async function builtLibrary(recipe: Recipe, needs: string): Promise<BuiltLibrary | undefined> {
  const { library, tools, variant, standards, prefixes, includeFolders, hidden, fetched, context } = recipe;
  const { world, outside, queries } = context;
  const store = storeFolder(outside);
  // With these in the key, two projects that set them differently do not take turns at one build. The store's own path is
  // there since a tool writes its prefix into what it installs.
  const searched = SEARCH_VARIABLES.map((name) => world.env(name)?.replace(/[^:]+/g, (path) => resolve(path)));
  const key = keyOf([
    identityOfLibrary(library),
    tools,
    variant,
    standards,
    prefixes,
    includeFolders,
    [...fetched.keys()],
    searched,
    store,
  ]);
  // The builds of one family differ only in the content of a `path` source.
  const family = `${store}/builds/${key.slice(0, 16)}`;
  const folder = `${family}-${library.source.id.slice(0, 8)}`;

  // As a memo, the facts are checked only when a stamp has changed.
  const find = async (own: World): Promise<Omit<BuildRecord, "facts"> | undefined> => {
    const record = await upToDate(recipe, family, folder);
    if (record === undefined || record.isIncomplete) own.distrust();
    if (record === undefined) return undefined;
    const { facts, ...rest } = record;
    own.touch(`${folder}/done`);
    restOnFacts(facts, own);
    // A file may have been saved after the facts were checked, and before its stamp was taken just now.
    if (firstBroken(facts)) own.distrust();
    return rest;
  };
  const record = await world.remember(["library", folder, needs, hidden], find, queries.auditor && "it is audited");
  return (
    record && { ...record, digest: keyOf([record.digest, needs]), folder, prefixes: [`${folder}/prefix`, ...prefixes] }
  );
}

/** What tells one library from another, whatever it is built for. For a `path` source that is its folder and not its content. */
export function identityOfLibrary({ requirement, system, source, inlineKeys, isGuessed }: ForeignLibrary): unknown {
  const options = [...requirement.with].map(([option, { text }]) => [option, text]).sort();
  return [
    system,
    tidy(requirement.subdir?.text ?? ""),
    options,
    inlineKeys,
    requirement.path ? source.folder : source.id,
    // Its name helps to tell its own files from the others.
    ...(system === "make" || system === "sources" ? [requirement.name.text, system === "make" && !!isGuessed] : []),
  ];
}

/** Resolves to undefined in a dry run that would have to build it. */
async function upToDate(recipe: Recipe, family: string, folder: string): Promise<BuildRecord | undefined> {
  const { outside, world, queries, warnings } = recipe.context;
  const { name, subdir } = recipe.library.requirement;
  const { title, programs } = BUILDERS[recipe.library.system];
  const found = recordIn(folder);
  if (found && staleness(found, recipe) === undefined) return found;
  if (outside.dryRun) {
    warnings.push(note(`would build '${name.text}' with ${title}, which this dry run leaves out`));
    return undefined;
  }
  const missing = programs(within(recipe.library.folder, subdir?.text ?? "")).find((program) => !world.which(program));
  if (missing)
    throw badInput(`cannot find a tool that builds '${name.text}', '${missing}'`, howToInstall(missing), name.at());
  await recipe.library.verify();
  // The lock comes before the slot. Two smakes that each waited in their only slot for the other would never end.
  const nested = badInput(`building '${name.text}' needs '${name.text}'`);
  const unlock = await holdLock(`${family}.lock`, name.text, nested, queries);
  try {
    const record = recordIn(folder);
    const reason = record ? staleness(record, recipe) : absence(family, folder);
    const announcement = `building ${name.text} with ${title}`;
    const query: Query = { kind: "library", label: `library ${name.text}`, announcement };
    if (reason) await queries.perform(query, reason, (slot) => libraryTask(recipe, folder, slot));
    for (const old of buildsOf(family).slice(MOST_KEPT)) {
      remove(`${old}/done`);
      remove(old);
    }
    return recordIn(folder);
  } finally {
    unlock();
    // Files that the last build of the project has read may just have been replaced.
    world.files.expireAll();
  }
}

/** Why a finished build has to be made again, if it does. */
function staleness({ facts, lookups, isIncomplete }: BuildRecord, { hidden, context }: Recipe): string | undefined {
  const { outside, queries } = context;
  if (queries.auditor) return "it is audited";
  if (isIncomplete && !outside.offline) return "it was built with --offline";
  const [rival] = lookups.taken.find(([path]) => hidden.includes(path)) ?? [];
  if (rival !== undefined) return `it has used ${rival} in place of a required library`;
  // sudo changes PATH and takes variables away, which is no wish for another build.
  const counted = facts.filter(
    ([question]) => !outside.isOwnersGuest || (question !== "variable" && question !== "program"),
  );
  return firstBroken(counted);
}

function absence(family: string, folder: string): string {
  if (statOf(folder)) return "it was not finished last time";
  return buildsOf(family).length > 0 ? "its source changed" : "not built before with this source, options and tools";
}

/** The newest comes first. */
function buildsOf(family: string): string[] {
  const timeOf = (folder: string): number => statOf(`${folder}/log`)?.mtimeMs ?? 0;
  return listFolder(dirname(family))
    .filter((name) => name.startsWith(`${basename(family)}-`))
    .map((name) => `${dirname(family)}/${name}`)
    .sort((a, b) => timeOf(b) - timeOf(a));
}
