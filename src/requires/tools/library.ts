// The kind of work that builds a library with its own tool, in a folder of the store. docs/formats.md lists what is there.
// The tool works on a copy of the source. Only a build that it has finished is kept, with facts on all that it has read and
// installed.

import { mkdirSync, readFileSync } from "node:fs";
import { dirname } from "node:path";
import { JobFailure } from "../../action/events.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { failure, NoVerdict, note, warning } from "../../base/diagnostic.ts";
import { ancestorsOf, below, within } from "../../base/paths.ts";
import { listFolder, pathsBelow, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { someOf } from "../../base/wording.ts";
import { remove, writeFile } from "../../base/write.ts";
import type { Slot } from "../../engine/queries.ts";
import type { Executor, Task } from "../../engine/task.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import { isHeader } from "../../source/languages.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import { countsForLibrary } from "../record/facts.ts";
import { compiledRecorder, observedIn, recordingIn } from "../record/recorder.ts";
import { copyTree, treeDigest } from "../sources/tree.ts";
import { storeFolder } from "../store.ts";
import { auditFindings } from "./audit.ts";
import { buildWithCmake } from "./cmake.ts";
import { ToolCommands } from "./commands.ts";
import { buildWithConfigure, programsForConfigure } from "./configure.ts";
import { environmentFor, toolsFor } from "./environment.ts";
import { explainedFailure, LibraryFailure } from "./failure.ts";
import type { Recipe, ToolJob, ToolReport, ToolResult } from "./job.ts";
import { buildWithMake } from "./make.ts";
import { buildWithMeson } from "./meson.ts";
import type { BuildRecord, FinishedBuild } from "./record.ts";
import { lookupsOf, recordOf, writeRecord } from "./record.ts";
import { buildWithSmake } from "./smake.ts";
import { buildFromSources } from "./sources.ts";
import { installThroughStage, leftInStage } from "./stage.ts";

export const BUILDERS: Readonly<Record<ForeignLibrary["system"], Builder>> = {
  cmake: { title: "CMake", programs: () => ["cmake"], build: buildWithCmake },
  meson: { title: "Meson", programs: () => ["meson", "ninja"], build: buildWithMeson },
  configure: { title: "configure", programs: programsForConfigure, build: buildWithConfigure },
  make: { title: "its Makefile", programs: () => ["make"], build: buildWithMakeOrWithout },
  sources: { title: "the compiler alone", programs: () => [], build: buildFromSources },
  smake: { title: "smake", programs: () => [], build: buildWithSmake },
};

interface Builder {
  readonly title: string;
  /** Those that it needs for the source in `folder`, beside the compilers. */
  readonly programs: (folder: string) => readonly string[];
  readonly build: (job: ToolJob) => Promise<ToolResult>;
}

/** A Makefile that nobody has asked for need not work. */
function buildWithMakeOrWithout(job: ToolJob): Promise<ToolResult> {
  return buildWithMake(job).catch((error) =>
    error instanceof JobFailure && job.library.isGuessed ? buildFromSources(job) : Promise.reject(error),
  );
}

/** A build has been given up, since the library has turned out to need others first. */
export class Superseded extends NoVerdict {
  constructor() {
    super("its tool", "it needs other libraries first", "");
  }
}

export function libraryTask(recipe: Recipe, folder: string, slot: Slot): Task {
  const { library, context } = recipe;
  const name = library.requirement.name.text;
  let record: BuildRecord;
  return {
    async run(executor) {
      const finished = await runWithAnyStandard(recipe, folder, slot, executor).catch((error) => {
        if (error instanceof Superseded) throw error;
        throw explainedFailure(error, recipe, BUILDERS[library.system].title, folder);
      });
      record = recordOf(recipe, finished);
      const { commands, observed, scratch } = finished;
      const findings = auditFindings(name, commands, record.facts, observed, [folder, scratch], context);
      return { diagnostics: [...remarksOn(name, finished), ...findings] };
    },

    keep() {
      const inUse = record.exported === undefined ? ["prefix", "log"] : ["prefix", "log", "source", "build"];
      for (const each of listFolder(folder)) if (!inUse.includes(each)) remove(`${folder}/${each}`);
      writeRecord(folder, record);
    },
  };
}

type ToolRun = FinishedBuild & { readonly commands: ToolCommands };

/** Builds the library with the program's standard, or if it cannot bear that, with its own. */
async function runWithAnyStandard(recipe: Recipe, folder: string, slot: Slot, executor: Executor): Promise<ToolRun> {
  try {
    return await runBuild(recipe, folder, slot, executor);
  } catch (error) {
    // C17 is what compilers take by themselves, so a second build without it would fail in the same way.
    const mayBeStandard = recipe.standards.some((standard) => !/^(c|gnu)1[78]$/.test(standard));
    if (!(error instanceof JobFailure && mayBeStandard)) throw error;
  }
  const firstLog = readText(`${folder}/log`);
  try {
    const run = await runBuild({ ...recipe, standards: [] }, folder, slot, executor);
    return { ...run, result: { ...run.result, hasOwnStandard: true } };
  } finally {
    writeFile(`${folder}/log`, firstLog + readText(`${folder}/log`));
  }
}

/** Has the tool build and install a fresh copy of the source. */
async function runBuild(recipe: Recipe, folder: string, slot: Slot, executor: Executor): Promise<ToolRun> {
  const { library, context } = recipe;
  const { name, subdir } = library.requirement;
  const [copy, build, prefix] = [`${folder}/source`, `${folder}/build`, `${folder}/prefix`];
  remove(`${folder}/done`);
  remove(folder);
  const isUsed = copyTree(library.source, copy);
  mkdirSync(`${folder}/tmp`);
  if (library.source.isUsers && (await treeDigest(library.source, new World(new FileTable()))) !== library.source.id)
    throw failure(`'${name.text}' was edited while it was being copied`, "run smake again");

  const recorder = await compiledRecorder(storeFolder(context.outside), executor);
  // Some libraries look for a repository in the folders above them, which may be the user's.
  const hidden = [...recipe.hidden, ...ancestorsOf(folder).map((each) => within(each, ".git"))];
  const { tools, settings } = toolsFor(recipe, folder);
  const env = { ...environmentFor(recipe, tools, folder), ...recordingIn(folder, recorder, hidden) };
  // What smake builds is audited as a part of the project.
  const auditor = library.system === "smake" ? undefined : context.queries.auditor;
  const commands = new ToolCommands(folder, env, slot, executor, auditor);
  const [source, start] = [within(copy, subdir?.text ?? ""), Date.now()];
  const report: ToolReport = { sought: [], packages: [], globs: [] };
  const stopIfSuperseded = async (hasFailed: boolean): Promise<void> => {
    if (await recipe.learn(lookupsOf(recipe, observedIn(folder), report), hasFailed)) throw new Superseded();
  };
  const job: ToolJob = {
    ...recipe,
    tools,
    settings,
    source,
    build,
    prefix,
    isUsed,
    commands,
    report,
    install: (argv, options) => installThroughStage(folder, commands, argv, options),
    async onConfigured() {
      await stopIfSuperseded(false);
      if (isUsed) replaceLeftovers(source, build);
    },
  };
  const result = await BUILDERS[library.system].build(job).catch(async (error) => {
    if (error instanceof JobFailure) await stopIfSuperseded(true);
    throw error instanceof JobFailure ? new LibraryFailure(error, report.switches) : error;
  });
  return {
    folder,
    result,
    report,
    observed: observedIn(folder),
    env,
    scratch: dirname(executor.scratch),
    start,
    commands,
  };
}

/** A header that an earlier build has configured among the sources would be found before the one that this build has. */
function replaceLeftovers(source: string, build: string): void {
  for (const name of pathsBelow(build).filter(isHeader)) {
    const isLeftover = statOf(`${source}/${name}`)?.isFile() && statOf(`${build}/${name}`)?.isFile();
    if (isLeftover) writeFile(`${source}/${name}`, readFileSync(`${build}/${name}`));
  }
}

/** What a finished build has guessed, has left out, or has written where it should not. */
function remarksOn(name: string, { folder, result, observed, scratch }: FinishedBuild): Diagnostic[] {
  const { broken = [], leftOut = [], guesses = [] } = result.choice ?? {};
  const isStray = (path: string): boolean =>
    !!statOf(path)?.isFile() &&
    countsForLibrary(path) &&
    !below(scratch, path) &&
    !path.startsWith(`${process.env.HOME}/.`);
  const [staged, strays] = [leftInStage(folder), [...observed.written].filter(isStray)];

  const remarks = guesses
    .slice(0, 3)
    .map((guess) => warning(`'${name}' takes ${guess}`, "to choose otherwise, list its sources in a 'build'"));
  if (broken.length > 0) {
    const reason = new Map(leftOut).get(broken[0] as string);
    remarks.push(note(`'${name}' is built without ${someOf(broken, 3)}; the first fails with: ${reason}`));
  }
  if (staged.length > 0)
    remarks.push(note(`'${name}' would install ${someOf(staged, 3)} outside its prefix, which smake leaves out`));
  if (strays.length > 0)
    remarks.push(note(`the build of '${name}' has written ${someOf(strays, 3)} outside the store`));
  return remarks;
}
