// Puts sources into batches that are compiled as one, so that the headers they share are read once.
import { within } from "../../base/paths.ts";
import { definesMain } from "../../source/c-text.ts";
import { configuresItsHeaders, hasLastingPragma, outlineOf, outsideNames, privateNames } from "../../source/outline.ts";
import type { World } from "../../world/world.ts";
import type { PlanContext } from "../context.ts";
import type { ProjectHeaders } from "./project-headers.ts";
import type { GroupTuning } from "./tuning.ts";

export interface BatchRequest {
  /** Names the group in the tuning. */
  readonly key: string;
  readonly sources: readonly string[];
  readonly headers: ProjectHeaders;
  /** 0 leaves it to smake. */
  readonly size: number;
  readonly isArchived: boolean;
}

/** Larger batches save little more, and make one edit or one error cost more. */
const LARGEST_BATCH = 32;
/** A source this large is a batch's worth by itself. */
const LARGEST_MEMBER_BYTES = 512 * 1024;
/** What a member costs beyond its own text, in the same unit. */
const OVERHEAD_BYTES = 2000;
const MOST_EDITED = 16;

/** The members of each batch. A position stays its batch's for good, so some may be empty. */
export function chooseBatches(
  { key, sources, headers, size, isArchived }: BatchRequest,
  context: PlanContext,
): string[][] {
  const { world, tuning } = context;
  const memory = tuning.of(key);
  const present = new Set(sources);
  if (memory.size !== size) Object.assign(memory, { size, batches: [], edited: [] });
  const batches = (memory.batches ?? []).map((batch) => batch.filter(([source]) => present.has(source)));
  const texts = new Map<string, string>();
  const textOf = (source: string): string =>
    texts.get(source) ?? texts.set(source, world.read(source).toString()).get(source) ?? "";
  const canJoin = (source: string): boolean =>
    !/["\\\n]/.test(within(process.cwd(), source)) &&
    (world.files.stamp(source)?.[0] ?? 0) <= LARGEST_MEMBER_BYTES &&
    !configuresItsHeaders(headers.outline(source).directives) &&
    !hasLastingPragma(textOf(source)) &&
    // A program that brings its own main must be able to leave the library's behind.
    !(isArchived && definesMain(textOf(source)));

  // Sources that rejoin have changed, and must be checked against each other again.
  const rejoining = sortOutEdited(batches, memory, (source) => world.digest(source));
  const kept = batches.map((batch) => (batch.some(([source]) => rejoining.has(source)) ? [] : batch));
  const placed = new Set(kept.flatMap((batch) => batch.map(([source]) => source)));
  const homeless = sources.filter((source) => !placed.has(source) && !tuning.clashes(key, source) && canJoin(source));
  const free = [...kept.keys()].filter((i) => kept[i]?.length === 0);
  for (const batch of deal(homeless, size, context.jobs, textOf)) {
    kept[free.shift() ?? kept.length] = batch.map((source) => [source, world.digest(source)]);
  }
  memory.batches = kept;
  memory.edited = memory.edited?.filter((source) => placed.has(source));
  const isApart = (source: string): boolean => memory.edited?.includes(source) || tuning.clashes(key, source);
  return kept.map((batch) =>
    withCompatibleHeaders(
      batch.flatMap(([source]) => (isApart(source) ? [] : source)),
      headers,
      world,
    ),
  );
}

/**
 * Leaves out each member that would not get the headers that it gets alone: one for which other headers define a macro
 * or guard than for an earlier member, or one whose header's variables it would have to share. Headers change, so this
 * is checked for every plan.
 */
function withCompatibleHeaders(members: readonly string[], headers: ProjectHeaders, world: World): string[] {
  const definersInBatch = new Map<string, string>();
  const stateful = new Set<string>();
  return members.filter((member) => {
    const reached = headers
      .reachedFrom(member)
      .map((path) => ({ ...headers.outline(path), digest: world.digest(path) }));
    const definers = new Map<string, string>();
    for (const { macros, digest } of reached.toSorted((a, b) => (a.digest < b.digest ? -1 : 1))) {
      for (const macro of macros) definers.set(macro, (definers.get(macro) ?? "") + digest);
    }
    const differs = [...definers].some(([macro, digests]) => (definersInBatch.get(macro) ?? digests) !== digests);
    if (differs || reached.some(({ digest }) => stateful.has(digest))) return false;
    for (const [macro, digests] of definers) definersInBatch.set(macro, digests);
    for (const { digest, hasState } of reached) if (hasState) stateful.add(digest);
    return true;
  });
}

/** Notes which members are being edited. Returns those that have changed but should be in a batch all the same. */
function sortOutEdited(
  batches: NonNullable<GroupTuning["batches"]>,
  memory: GroupTuning,
  digestOf: (source: string) => string,
): Set<string> {
  const members = batches.flat();
  const changed = new Set(members.flatMap(([source, digest]) => (digestOf(source) === digest ? [] : source)));
  const still = (memory.edited ?? []).filter((source) => changed.has(source));
  const newly = [...changed].filter((source) => !still.includes(source));
  // Many files changing at once is a checkout or a reformatting, and not a person typing.
  const isSweeping = newly.length > Math.max(3, Math.min(MOST_EDITED, members.length / 4));
  const apart = isSweeping ? still : [...still, ...newly];
  memory.edited = apart.length > MOST_EDITED ? newly : apart;
  return new Set([...changed].filter((source) => !memory.edited?.includes(source)));
}

interface OpenBatch {
  readonly members: string[];
  /** The members' private names. */
  readonly names: Set<string>;
  readonly used: Set<string>;
  weight: number;
}

const emptyBatch = (): OpenBatch => ({ members: [], names: new Set(), used: new Set(), weight: 0 });

/** Deals sources out, the largest first, each to the lightest batch where no private name is shared or captured. */
function deal(sources: readonly string[], size: number, jobs: number, textOf: (source: string) => string): string[][] {
  const count =
    size > 0
      ? Math.ceil(sources.length / size)
      : Math.min(jobs * Math.ceil(sources.length / LARGEST_BATCH / jobs), Math.ceil(sources.length / 3));
  const batches = Array.from({ length: count }, emptyBatch);
  const weightOf = (source: string): number => textOf(source).length + OVERHEAD_BYTES;
  for (const source of sources.toSorted((a, b) => weightOf(b) - weightOf(a))) {
    const names = [...privateNames(textOf(source))];
    const used = [...names, ...outsideNames(textOf(source))];
    const clashes = (batch: OpenBatch): boolean =>
      used.some((name) => batch.names.has(name)) || names.some((name) => batch.used.has(name));
    const open = batches.filter((batch) => batch.members.length < (size || 2 * LARGEST_BATCH) && !clashes(batch));
    const lightest = open.reduce((best, batch) => (best && best.weight <= batch.weight ? best : batch), open[0]);
    // One that fits nowhere gets a batch of its own, so that it is not dealt again on the next run.
    const batch = lightest ?? emptyBatch();
    if (lightest === undefined) batches.push(batch);
    batch.members.push(source);
    batch.weight += weightOf(source);
    for (const name of names) batch.names.add(name);
    for (const name of used) batch.used.add(name);
  }
  return batches.map(({ members }) => members.sort());
}

/** The lines of a batch's file, each with the member that it belongs to. A member's own macros end with it. */
export function batchLines(
  members: readonly string[],
  { world }: PlanContext,
): (readonly [member: string, line: string])[] {
  return members.flatMap((member) => {
    const { macros } = outlineOf(world.read(member).toString());
    const lines = [
      ...macros.map((macro) => `#pragma push_macro("${macro}")`),
      `#include "${within(process.cwd(), member)}"`,
      ...macros.map((macro) => `#pragma pop_macro("${macro}")`),
    ];
    return lines.map((line) => [member, line] as const);
  });
}
