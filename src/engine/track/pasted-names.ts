// Asks the preprocessor for the names that macros paste together in an `.incbin` or a `__has_include`. No depfile lists
// either, and few sources need this.
import { resolve } from "node:path";
import type { CompileAction } from "../../action/action.ts";
import { type Includes, isOwnHeader, NO_SEARCH, placesFor } from "../../source/includes.ts";
import { findReferences } from "../../source/references.ts";
import type { Discovery } from "./discovery.ts";
import { dataPlaces, type HeaderTracker } from "./headers.ts";

const MARK = "smake_probe";

/** The text of a file to preprocess in place of the source, or undefined if there is nothing to ask. */
export function questionFor(
  { rule, inputs: [source = ""] }: CompileAction,
  read: readonly string[],
  includes: Includes,
): string | undefined {
  const own = read.filter(isOwnHeader).map((path) => includes.references(path));
  const probes = own.flatMap(({ computedProbes }) => computedProbes);
  if (!rule.depfile || source.endsWith(".s") || (probes.length === 0 && !own.some(({ computedData }) => computedData)))
    return undefined;
  return `#include "${resolve(source)}"\n${probes.map((operand) => `${MARK} ${operand}\n`).join("")}`;
}

/** Adds what the preprocessed text shows. `answer` is undefined if the preprocessor failed. */
export function withPastedNames(
  discovery: Discovery,
  { rule }: CompileAction,
  answer: string | undefined,
  headers: HeaderTracker,
): Discovery {
  if (answer === undefined) return { ...discovery, certain: false };
  const { search = NO_SEARCH } = rule;
  const probes = [...answer.matchAll(new RegExp(`^${MARK} *["<](.+?)[">]`, "gm"))].map(([, name = ""]) =>
    name.replaceAll(" ", ""),
  );
  const askers = discovery.read.filter((path) => headers.includes.references(path).computedProbes.length > 0);
  const probed = askers.flatMap((path) => probes.flatMap((name) => placesFor({ name, quoted: true }, path, search)));
  const joined = answer.replace(
    /"(?:\\.|[^"\\\n])*"(?:\s*"(?:\\.|[^"\\\n])*")+/g,
    (run) => `"${[...run.matchAll(/"((?:\\.|[^"\\\n])*)"/g)].map((match) => match[1]).join("")}"`,
  );
  const data = findReferences(joined).data.flatMap((name) => dataPlaces(name, search));
  const known = new Set(discovery.groups.flatMap(({ facts }) => facts.map(([path]) => path)));
  if ([...probed, ...data].every((path) => known.has(path))) return discovery;
  const groups = [...discovery.groups, headers.gather(data, [], probed), ...headers.factsForLink(rule, data)];
  return { ...discovery, groups, isBeyondCache: true };
}
