// Chooses the headers for `pch: auto`: those from outside the project that most sources include, if they are heavy.

import type { SearchPath } from "../../action/rule.ts";
import { groupBy, memoized } from "../../base/collections.ts";
import { lookAt, statOf } from "../../base/stamp.ts";
import { Includes, placesFor } from "../../source/includes.ts";
import { isStandardHeader } from "../../source/languages.ts";
import { configuresItsHeaders, type Directive, isFeatureMacro } from "../../source/outline.ts";
import type { CompileGroup, PlanContext } from "../context.ts";
import { ProjectHeaders } from "./project-headers.ts";

export interface PchChoice {
  readonly headers: readonly string[];
  /** Whether a source means the same with those headers read first. */
  readonly suits: (source: string) => boolean;
  /** Only if there are no headers. */
  readonly whyNone?: { readonly text: string; readonly isForMacro: boolean };
}

interface Usage {
  /** Outside headers that the source certainly includes, unaffected by the project's macros. */
  readonly plain: Set<string>;
  /** Outside headers that it includes after a macro that might configure them. */
  readonly configured: Set<string>;
}

/** Precompiling costs about as much as two compiles, and the others wait for it. */
const FEWEST_USERS = 4;
/** The text that headers must reach to be worth it. C's are much cheaper to read than C++'s. */
const HEAVY_BYTES = { "c++": 700_000, c: 2_500_000 };
/** They are meant to be read anew each time. */
const NEVER = /^(assert\.h|cassert)$/;

/** `compiles` lists the sources of each compile, which are several for a batch. */
export function chooseHeaders(
  key: string,
  group: CompileGroup,
  compiles: readonly (readonly string[])[],
  context: PlanContext,
): PchChoice {
  const search = group.compilation.rule.search as SearchPath;
  const files = new ProjectHeaders(group, context.world);
  const examined = memoized((source: string) => usageBy(source, files));
  const usageOf = (source: string): Usage | undefined => {
    const usage = examined(source);
    return typeof usage === "string" ? undefined : usage;
  };
  const usages = compiles.flatMap((sources) =>
    sources.every(usageOf) ? [new Set(sources.flatMap((source) => [...(usageOf(source)?.plain ?? [])]))] : [],
  );
  const users = (header: string): number => usages.filter((used) => used.has(header)).length;
  const memory = context.tuning.of(key);
  // The old choice stands while it is still a fair one, since a new one recompiles everything.
  const isRare = (header: string): boolean => users(header) * 4 < usages.length || users(header) === 0;
  let whyNone: PchChoice["whyNone"];
  if (!memory.headers?.length || memory.headers.some(isRare)) {
    // Batches are made to fill each job once or twice, and would lose more by waiting than they gain.
    const fewest = compiles.some((sources) => sources.length > 1)
      ? Math.max(FEWEST_USERS, 2 * context.jobs + 1)
      : FEWEST_USERS;
    const common = [...new Set(usages.flatMap((used) => [...used]))].filter(
      (header) => users(header) >= fewest && users(header) * 2 > compiles.length,
    );
    const enough = HEAVY_BYTES[group.compilation.language === "c++" ? "c++" : "c"];
    memory.headers = reachesBytes(common, search, enough) ? common : [];

    const hindered = compiles.flatMap(
      (sources) => sources.map(examined).find((each) => typeof each === "string") ?? [],
    );
    const [commonest] = [...groupBy(hindered, (reason) => reason).values()].sort((a, b) => b.length - a.length);
    const isForMacro =
      commonest !== undefined && compiles.length >= FEWEST_USERS && hindered.length * 2 >= compiles.length;
    let text = "the headers that most of its compiles share are too light to be worth it";
    if (isForMacro)
      text = `${commonest[0]}, and ${hindered.length} of its ${compiles.length} compiles are ruled out in such a way`;
    else if (compiles.length < fewest) text = `it would serve fewer than ${fewest} compiles`;
    whyNone = memory.headers.length === 0 ? { text, isForMacro } : undefined;
  }
  const { headers } = memory;
  const suits = (source: string): boolean => {
    const usage = usageOf(source);
    if (usage === undefined || headers.some((header) => usage.configured.has(header))) return false;
    return headers.some((header) => usage.plain.has(header));
  };
  return { headers, suits, whyNone };
}

/** For a source that must be left out, the reason. */
function usageBy(source: string, files: ProjectHeaders): Usage | string {
  const read = (path: string): readonly Directive[] => files.outline(path).directives;
  if (files.origin(source) === "generated") return "a source is generated";
  if (configuresItsHeaders(read(source))) return `${source} defines a macro before its includes`;
  let hindrance = "";
  const usage: Usage = { plain: new Set(), configured: new Set() };
  const seen = new Set<string>();
  let hasSettings = false;
  const visit = (file: string, conditional: boolean): boolean =>
    read(file).every((directive) => {
      if (directive.type === "setting") {
        hasSettings = true;
        hindrance = `${file} defines ${directive.macro}`;
        return !isFeatureMacro(directive.macro);
      }
      const path = directive.header && files.find(directive.header, file);
      if (directive.header === undefined || path === undefined || seen.has(path) || seen.size > 5000) return true;
      const isCertain = !conditional && !directive.conditional;
      if (isCertain || !path.includes("..")) seen.add(path);
      const { name } = directive.header;
      // What a generated header will hold is unknown, and it may be a config.h that sets anything.
      if (files.origin(path) === "generated") hasSettings = true;
      else if (files.origin(path) === "project") return visit(path, !isCertain);
      else if (hasSettings && !isStandardHeader(name)) usage.configured.add(name);
      else if (isCertain && !NEVER.test(name) && path === files.find({ name, quoted: false }, file)) {
        usage.plain.add(name);
      }
      return true;
    });
  return visit(source, false) ? usage : hindrance;
}

/** Whether the headers and all that they may include come to `enough`. It only guides a guess, and is no premise. */
function reachesBytes(names: readonly string[], search: SearchPath, enough: number): boolean {
  const includes = new Includes({ kind: (path) => lookAt(path).kind, digest: (path) => `${lookAt(path).stamp}` });
  const counted = new Set<string>();
  let bytes = 0;
  const count = (path: string): boolean => {
    if (bytes >= enough || counted.has(path)) return false;
    counted.add(path);
    bytes += statOf(path)?.size ?? 0;
    return true;
  };
  for (const name of names) {
    const path = placesFor({ name, quoted: false }, "", search).find((place) => statOf(place)?.isFile());
    if (path !== undefined && count(path)) includes.follow(path, search, count);
  }
  return bytes >= enough;
}
