// Holds the facts of a library's build against what strace has seen of it.

import { realpathSync } from "node:fs";
import { basename, dirname, normalize } from "node:path";
import { attempt } from "../../base/attempt.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { below } from "../../base/paths.ts";
import type { RequiresContext } from "../context.ts";
import type { LibraryFact } from "../record/facts.ts";
import { countsForLibrary, DRIVERS, pathFolders } from "../record/facts.ts";
import type { Observed } from "../record/recorder.ts";
import { storeFolder } from "../store.ts";
import type { ToolCommands } from "./commands.ts";

/** Under an audit: what strace has seen outside the folders in `own`, and the facts do not cover. */
export function auditFindings(
  name: string,
  { traces }: ToolCommands,
  facts: readonly LibraryFact[],
  { sampled }: Observed,
  own: readonly string[],
  { queries: { auditor }, outside }: RequiresContext,
): Diagnostic[] {
  if (auditor === undefined) return [];
  const subjects = facts.flatMap(([question, subject]) =>
    question === "file" || question === "program" ? subject : [],
  );
  const known = new Set(
    subjects.flatMap((path) => [path, (path[0] === "/" && attempt(() => realpathSync(path))) || path]),
  );
  const [onPath, ours] = [new Set(pathFolders()), [...own, `${storeFolder(outside)}/recorders`]];
  const isKnown = (path: string, verb: string): boolean => {
    if (!countsForLibrary(path) || ours.some((folder) => below(folder, `${normalize(path)}/`) !== undefined))
      return true;
    const isProgram = onPath.has(dirname(path)) && (known.has(basename(path)) || DRIVERS.test(basename(path)));
    return verb !== "wrote" && (known.has(path) || sampled.has(path) || isProgram);
  };
  return traces.flatMap(({ trace, cwd }) =>
    auditor.findingsOfTool(name, trace, cwd, (names, verb) => names.some((path) => isKnown(path, verb))),
  );
}
