// How long an action is likely to take, which decides what starts first.

import type { Action } from "../../action/action.ts";
import type { CompileRule } from "../../action/rule.ts";
import { isOwnHeader, NO_SEARCH } from "../../source/includes.ts";
import type { Workplace } from "../task.ts";

/** A compile that has never run is taken to cost so much for the system's headers, and then by the byte. */
const BASE_MILLISECONDS = { c: 30, cxx: 1000 };
const SOURCE_BYTES_PER_MILLISECOND = 50;
const HEADER_BYTES_PER_MILLISECOND = 1000;
/** With more actions than this, an uneven finish costs less than reading every source before the first can start. */
const MOST_LOOKED_INTO = 200;

/** Milliseconds, for one pass over `count` actions. */
export function estimator({ files, journal, headers }: Workplace, count: number): (action: Action) => number {
  const bytesOf = (paths: readonly string[]): number =>
    paths.reduce((sum, path) => sum + (files.stamp(path)?.[0] ?? 0), 0);
  const headersOf = (source: string, { search = NO_SEARCH }: CompileRule): string[] =>
    headers.includes.follow(source, search, isOwnHeader).paths.slice(1);
  return ({ kind, rule, inputs, outputs }) => {
    const recorded = journal.runOf(outputs[0])?.milliseconds;
    if (recorded || kind !== "compile") return recorded || 1;
    const headerBytes = count <= MOST_LOOKED_INTO && rule.depfile ? bytesOf(headersOf(inputs[0] ?? "", rule)) : 0;
    return (
      BASE_MILLISECONDS[rule.toolVariable === "CXX" ? "cxx" : "c"] +
      bytesOf(inputs) / SOURCE_BYTES_PER_MILLISECOND +
      headerBytes / HEADER_BYTES_PER_MILLISECOND
    );
  };
}
