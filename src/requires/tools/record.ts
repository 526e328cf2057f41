// The file that says that a library's build has been finished, and what it rests on. docs/formats.md describes it.

import { existsSync, lstatSync, realpathSync } from "node:fs";
import { basename, dirname } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { isCompiled } from "../../base/ownership.ts";
import { below, tidy } from "../../base/paths.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { writeFile } from "../../base/write.ts";
import { isHeader, isLinkable, isSharedLibrary } from "../../source/languages.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import type { LibraryFact } from "../record/facts.ts";
import { factAbout, listingPattern, outsideFacts } from "../record/facts.ts";
import type { Lookups } from "../record/names.ts";
import { lookupsIn, namesOf, programsSought } from "../record/names.ts";
import type { Observed } from "../record/recorder.ts";
import { steeringVariables } from "../record/variables.ts";
import { entriesOfTree, makeReadOnly } from "../sources/tree.ts";
import { keyOf, storeFolder } from "../store.ts";
import type { Recipe, ToolReport, ToolResult } from "./job.ts";

const VERSION = 2;

export interface BuildRecord extends ToolResult {
  readonly lookups: Lookups;
  /** The names by which others can find what it has installed. */
  readonly offers: readonly string[];
  /** The programs whose reading was not recorded. Undefined if nothing was recorded at all. */
  readonly unwatched: readonly string[] | undefined;
  /** --offline may have kept it from downloading a part of itself. */
  readonly isIncomplete: boolean;
  /** Of all that it has installed. */
  readonly digest: string;
  readonly facts: readonly LibraryFact[];
}

/** Undefined unless the build in this folder has been finished. */
export function recordIn(folder: string): BuildRecord | undefined {
  return readVersioned<BuildRecord>(`${folder}/done`, VERSION);
}

export function writeRecord(folder: string, record: BuildRecord): void {
  writeFile(`${folder}/done`, seal([VERSION, record]));
}

/** What the recorder and the tool's own module have seen it look for so far. */
export function lookupsOf({ includeFolders, tools, context }: Recipe, observed: Observed, report: ToolReport): Lookups {
  const { sought, taken } = lookupsIn(observed, [storeFolder(context.outside), ...includeFolders]);
  // In a cross build, the programs of another library could not be run.
  const programs = tools.target.isForeign ? [] : programsSought(observed);
  return { sought: [...new Set([...sought, ...programs, ...report.sought])], taken };
}

/** A build that its tool has just finished. */
export interface FinishedBuild {
  readonly folder: string;
  readonly result: ToolResult;
  readonly report: ToolReport;
  readonly observed: Observed;
  /** What smake has set or taken away in the tool's environment. */
  readonly env: NodeJS.ProcessEnv;
  /** The folder of the job's temporary files, and the time at which it began. */
  readonly scratch: string;
  readonly start: number;
}

/** It also makes what has been installed read-only. */
export function recordOf(
  recipe: Recipe,
  { folder, result, report, observed, env, scratch, start }: FinishedBuild,
): BuildRecord {
  const [files, lookups] = [new FileTable(), lookupsOf(recipe, observed, report)];
  const isOurs = (path: string): boolean =>
    below(scratch, path) !== undefined || path === env.LD_PRELOAD?.split(":")[0];
  const patternFor = listingPattern(
    [...lookups.sought.flatMap((name) => /^library:(.*)/.exec(name)?.[1] ?? []), ...report.packages],
    report.globs,
  );
  const outside = outsideFacts(observed, patternFor, start).filter(([, path]) => !isOurs(path));
  const loadsOwn = outside.some(([, path]) => observed.watched.has(path) && isSharedLibrary(path));
  const names = [...steeringVariables(`${folder}/source`, observed, env), ...(loadsOwn ? ["LD_LIBRARY_PATH"] : [])];
  const variables = names.map((name) => factAbout("variable", name, files));
  const all = keptFiles(folder, result);
  makeReadOnly(all);
  // Each fact costs every later run a look at its file, and no build reads a manual.
  const kept = all.filter((path) => !/^share\/(man|doc|info)\//.test(below(`${folder}/prefix`, path) ?? ""));
  const installed = kept.map((path) =>
    lstatSync(path).isDirectory() ? factAbout("listing", `${path}\0`, files) : factAbout("file", path, files),
  );
  const offersOf = (path: string): string[] => {
    if (dirname(path) === `${folder}/prefix/bin`) return [`program:${basename(path)}`];
    return below(`${folder}/prefix`, path) ? namesOf(path) : [];
  };
  return {
    ...result,
    switches: report.switches,
    lookups,
    offers: [...new Set(kept.flatMap(offersOf))],
    unwatched: unwatchedPrograms(observed),
    isIncomplete: recipe.context.outside.offline && !!report.mayDownload,
    digest: keyOf(installed),
    facts: [...installed, ...variables, ...outside],
  };
}

/** What programs will be built with, and the folders that hold it. */
function keptFiles(folder: string, { exported }: ToolResult): string[] {
  const filesIn = (name: string): string[] =>
    existsSync(`${folder}/${name}`)
      ? entriesOfTree({ folder: `${folder}/${name}`, isUsers: false }).map((entry) =>
          tidy(`${folder}/${name}/${entry.name}`),
        )
      : [];
  const isUsed = (path: string): boolean => isHeader(path) || (isLinkable(path) && !path.endsWith(".o"));
  return [...filesIn("prefix"), ...(exported ? [...filesIn("source"), ...filesIn("build")].filter(isUsed) : [])];
}

/** Those in which the recorder could not be loaded, since they are linked statically. Undefined if it was in none. */
function unwatchedPrograms({ started, watched }: Observed): string[] | undefined {
  if (watched.size === 0) return undefined;
  const world = new World(new FileTable());
  const programs = [...started].flatMap((name) => attempt(() => realpathSync(world.which(name) ?? "/absent")) ?? []);
  // These two read nothing that goes into a library.
  const matters = (path: string): boolean => !/\/(ninja|ldconfig[.\w]*)$/.test(path) && world.isRunnable(path);
  return [...new Set(programs)].filter((path) => !watched.has(path) && matters(path) && isCompiled(path));
}
