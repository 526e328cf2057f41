// Puts sources into batches that are compiled as one, so that the headers they share are read once.
import { within } from "../../base/paths.ts";
import { configuresItsHeaders, outlineOf } from "../../source/outline.ts";
import type { PlanContext } from "../context.ts";
import type { Member, Survey } from "./survey.ts";
import type { GroupTuning } from "./tuning.ts";

export interface BatchRequest {
  /** Names the group in the tuning. */
  readonly key: string;
  readonly sources: readonly string[];
  /** All the sources of the build, in link order. */
  readonly everySource: readonly string[];
  readonly survey: Survey;
  /** 0 leaves it to smake. */
  readonly size: number;
}

export interface ChosenBatch {
  /** It stays the batch's for good. */
  readonly name: string;
  /** In link order. */
  readonly members: readonly string[];
  /** The member whose place in the link the batch takes. */
  readonly anchor: string;
}

/** Larger batches save little more, and make one edit or one error cost more. */
const LARGEST_BATCH = 32;
/** A source this large is a batch's worth by itself. */
const LARGEST_MEMBER_BYTES = 512 * 1024;
/** What a member costs beyond its own text, in the same unit. */
const OVERHEAD_BYTES = 2000;
/** What a compile costs for its headers, whatever its members are. */
const HEADER_BYTES = { c: 10_000, cxx: 100_000 };
/** How far a batch may grow past an even share. Among a few sources each of these is tried. */
const STRETCHES = [1, 0.8, 1.2, 1.4, 1.7, 2];
const MOST_TRIED = 64;
const MOST_EDITED = 16;

export function chooseBatches(
  { key, sources, everySource, survey, size }: BatchRequest,
  context: PlanContext,
): ChosenBatch[] {
  const { world, tuning } = context;
  const memory = tuning.of(key);
  const present = new Set(sources);
  if (memory.size !== size) Object.assign(memory, { size, batches: [], edited: [] });
  const batches = (memory.batches ?? []).map((batch) => batch.filter(([source]) => present.has(source)));
  const candidate = (source: string): Member | undefined => {
    if (/["\\\n]/.test(within(process.cwd(), source)) || (world.files.stamp(source)?.[0] ?? 0) > LARGEST_MEMBER_BYTES)
      return undefined;
    const member = tuning.clashes(key, source) ? undefined : survey.member(source);
    return member?.startup === "unknown" || configuresItsHeaders(survey.headers.outline(source).directives)
      ? undefined
      : member;
  };
  // Initializers run in link order. Those in one batch must have no other source's between them.
  const isSilent = (source: string): boolean => present.has(source) && survey.member(source)?.startup === "none";
  const ranks = new Map(everySource.filter((source) => !isSilent(source)).map((source, rank) => [source, rank]));
  const positions = new Map(everySource.map((source, position) => [source, position]));
  const inOrder = (all: readonly string[]): string[] =>
    all.toSorted((a, b) => Number(positions.get(a)) - Number(positions.get(b)));

  // Sources that rejoin have changed, and must be checked against each other again.
  const rejoining = sortOutEdited(batches, memory, (source) => world.digest(source));
  const kept = batches.map((batch) => (batch.some(([source]) => rejoining.has(source)) ? [] : batch));
  const placed = new Set(kept.flatMap((batch) => batch.map(([source]) => source)));
  const homeless = sources.flatMap((source) => (placed.has(source) ? [] : (candidate(source) ?? [])));
  const free = [...kept.keys()].filter((i) => kept[i]?.length === 0);
  for (const batch of bestDeal(homeless, ranks, survey, size, context.jobs)) {
    kept[free.shift() ?? kept.length] = inOrder(batch).map((source) => [source, world.digest(source)]);
  }
  memory.batches = kept;
  memory.edited = memory.edited?.filter((source) => placed.has(source));

  // Headers change and members leave, so what is remembered is checked for every plan.
  return kept
    .flatMap((batch, position) => {
      const members: Member[] = [];
      for (const source of inOrder(batch.map(([each]) => each))) {
        const member = memory.edited?.includes(source) ? undefined : candidate(source);
        if (member && members.every((other) => survey.agree(member, other))) members.push(member);
      }
      const agreeing = members.map(({ source }) => source);
      return splitByRank(agreeing, ranks).map((part, i) => ({
        name: i === 0 ? `${position}` : `${position}-${i}`,
        members: part,
        anchor: part.find((source) => ranks.has(source)) ?? (part[0] as string),
      }));
    })
    .filter(({ members }) => members.length > 1);
}

/** Cuts a batch wherever another source's initializers come between two of its own. */
function splitByRank(members: readonly string[], ranks: ReadonlyMap<string, number>): string[][] {
  const parts: string[][] = [[]];
  let last: number | undefined;
  for (const source of members) {
    const rank = ranks.get(source);
    if (rank !== undefined && last !== undefined && rank !== last + 1) parts.push([]);
    last = rank ?? last;
    parts.at(-1)?.push(source);
  }
  return parts;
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
  readonly members: Member[];
  weight: number;
  /** Of its last member that has initializers. */
  rank?: number;
}

/** Sources that disagree force further batches, so an even share is not always the quickest. */
function bestDeal(
  members: readonly Member[],
  ranks: ReadonlyMap<string, number>,
  survey: Survey,
  size: number,
  jobs: number,
): string[][] {
  const timeOf = (batches: readonly OpenBatch[]): number => {
    const loads = new Array<number>(Math.min(jobs, batches.length)).fill(0);
    for (const { weight } of batches.toSorted((a, b) => b.weight - a.weight)) {
      const least = Math.min(...loads);
      if (weight > 0) loads[loads.indexOf(least)] = least + weight + HEADER_BYTES[survey.isCxx ? "cxx" : "c"];
    }
    return Math.max(...loads);
  };
  const stretches = size === 0 && members.length <= MOST_TRIED ? STRETCHES : [1];
  const deals = stretches.map((stretch) => deal(members, ranks, survey, { size, jobs, stretch }));
  const [best = []] = deals.sort((a, b) => timeOf(a) - timeOf(b));
  return best.map((batch) => batch.members.map(({ source }) => source));
}

/**
 * Deals out first the sources that have initializers, in their order, and then the others, the largest first, each to
 * the lightest batch that it agrees with.
 */
function deal(
  members: readonly Member[],
  ranks: ReadonlyMap<string, number>,
  survey: Survey,
  { size, jobs, stretch }: { readonly size: number; readonly jobs: number; readonly stretch: number },
): OpenBatch[] {
  const count =
    size > 0
      ? Math.ceil(members.length / size)
      : Math.min(jobs * Math.ceil(members.length / LARGEST_BATCH / jobs), Math.ceil(members.length / 3));
  const batches = Array.from({ length: count }, (): OpenBatch => ({ members: [], weight: 0 }));
  const weightOf = ({ bytes }: Member): number => bytes + OVERHEAD_BYTES;
  const share = (stretch * members.reduce((sum, member) => sum + weightOf(member), 0)) / count;
  const ordered = members.filter(({ source }) => ranks.has(source));
  const silent = members.filter(({ source }) => !ranks.has(source));
  for (const member of [...ordered, ...silent.sort((a, b) => weightOf(b) - weightOf(a))]) {
    const rank = ranks.get(member.source);
    const continues = (batch: OpenBatch): boolean =>
      batch.rank === Number(rank) - 1 && (size > 0 || batch.weight + weightOf(member) / 2 <= share);
    const open =
      rank === undefined
        ? batches.toSorted((a, b) => a.weight - b.weight)
        : [...batches.filter(continues), ...batches.filter((batch) => batch.members.length === 0)];
    const hasRoom = (batch: OpenBatch): boolean => batch.members.length < (size || 2 * LARGEST_BATCH);
    const fitting = open.find((batch) => hasRoom(batch) && batch.members.every((other) => survey.agree(member, other)));
    // One that fits nowhere gets a batch of its own, so that it is not dealt again on the next run.
    const batch = fitting ?? { members: [], weight: 0 };
    if (fitting === undefined) batches.push(batch);
    batch.members.push(member);
    batch.weight += weightOf(member);
    batch.rank = rank ?? batch.rank;
  }
  return batches;
}

/** The lines of a batch's file, each with the member that it belongs to. A member's own macros end with it. */
export function batchLines(
  members: readonly string[],
  { world }: PlanContext,
): (readonly [member: string, line: string])[] {
  return members.flatMap((member) => {
    const { macros } = outlineOf(world.text(member));
    const lines = [
      ...macros.map((macro) => `#pragma push_macro("${macro}")`),
      `#include "${within(process.cwd(), member)}"`,
      ...macros.map((macro) => `#pragma pop_macro("${macro}")`),
    ];
    return lines.map((line) => [member, line] as const);
  });
}
