// The facts of smake's build. The project is planned as for any build and for an install, and nothing is run.

import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { commandLine } from "../../action/action.ts";
import { SmakeError } from "../../base/diagnostic.ts";
import { below, within } from "../../base/paths.ts";
import { listFolder, readText } from "../../base/read.ts";
import { splitUnquoted, wordsOf } from "../../base/shell.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import { writeFile } from "../../base/write.ts";
import { decideTargets } from "../../configure/targets.ts";
import type { ConfiguredFile, PlanContext, Unit } from "../../plan/context.ts";
import { isLibrary, isShared, librariesOf, reachable } from "../../plan/context.ts";
import { goalsOf, neededByTests } from "../../plan/goals.ts";
import { planInstall } from "../../plan/install/install.ts";
import { resultName, sonameOf } from "../../plan/layout.ts";
import type { PlannedGoal } from "../../plan/planner.ts";
import { Planner } from "../../plan/planner.ts";
import { testsOf } from "../../plan/tests.ts";
import { lastArguments, targetInScratch } from "../../project/layers.ts";
import type { Project, TestSettings } from "../../project/model.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { namesStore } from "../../requires/store.ts";
import { isHeader, isLinkable, linkName, withoutVersion } from "../../source/languages.ts";
import { optionsIn, selectOptions } from "../../toolchain/flags/syntax.ts";
import { expandArguments } from "../../world/words.ts";
import { describesPackage, isPcFile } from "../cmake/installed.ts";
import type { PackageReader } from "../cmake/packages.ts";
import { programMark } from "../cmake/tests.ts";
import { UNHEARD } from "../draft/tests.ts";
import { BUILD, marked, SOURCE } from "../places.ts";
import {
  addPackageFacts,
  addPcFacts,
  compilerFact,
  Facts,
  fileFacts,
  flagFacts,
  linkFact,
  linkFlagFacts,
  RUNNABLE,
  rivalHeaders,
  testFacts,
  testSubject,
  textFact,
  WRITTEN,
} from "./facts.ts";

export interface Planning {
  readonly context: PlanContext;
  readonly packages: PackageReader;
  /** An empty folder. */
  readonly prefix: string;
  readonly mode: string;
}

/** Throws if the project cannot be planned. */
export async function factsOfSmake(written: Project, planning: Planning): Promise<Facts> {
  const { context, prefix, mode } = planning;
  const facts = new Facts();
  const project = await decideTargets(written, [], mode, context);
  const plan = await new Planner(project, context).plan(goalsOf([...project.targets.values()], mode, []));
  if (plan.errors.length > 0) throw new SmakeError(plan.errors);
  const mark = (text: string): string =>
    marked(text, { top: dirname(process.cwd()), source: process.cwd(), build: "", prefix });

  const units = reachable(plan.goals.map(({ unit }) => unit));
  for (const unit of units.filter(isOwn)) {
    addCompiles(facts, unit, units, mark, context);
    if (unit.result !== undefined) addResult(facts, unit, project, mark);
  }
  neededByTests(project, [...project.targets.values()]);
  for (const planned of plan.goals.filter(({ goal }) => goal.target.test))
    for (const [, test] of testsOf(planned)) await addTest(facts, test, planned, plan.goals, mark, context);
  await addInstall(
    facts,
    plan.goals.filter(({ goal }) => goal.target.install),
    units,
    mark,
    planning,
  );
  return facts;
}

type Mark = (text: string) => string;

function isOwn({ settings }: Unit): boolean {
  return settings.project.requiredAs === undefined && !settings.required;
}

/** The name of CMake's target. */
function nameOf({ settings }: Unit): string {
  return settings.build.name;
}

function addCompiles(facts: Facts, unit: Unit, units: readonly Unit[], mark: Mark, { world }: PlanContext): void {
  const configured = units.flatMap(({ settings }) => settings.configured);
  for (const { compilation, sources } of unit.groups) {
    const { tool, flags } = compilation.rule;
    const folders = optionsIn(flags).flatMap(([name, value]) =>
      /^-(I|isystem)/.test(name) ? join(value ?? name.replace(/^-(I|isystem)/, ""), ".") : [],
    );
    const filesIn = (folder: string): ConfiguredFile[] => configured.filter((file) => file.folder === folder);
    const nameIn = ({ folder, path }: ConfiguredFile): string => below(folder, path) as string;
    const own = folders.filter(
      (folder) => !isInStateFolder(folder) && !namesStore(folder) && folder !== "/usr/include" && existsSync(folder),
    );
    const isCopy = (file: ConfiguredFile): boolean =>
      own.some((folder) => readText(within(folder, nameIn(file))) === file.text);
    const searched = folders.map((folder) =>
      own.includes(folder)
        ? ([folder, listFolder(folder)] as const)
        : ([
            WRITTEN,
            filesIn(folder)
              .filter((file) => !isCopy(file))
              .map(nameIn),
          ] as const),
    );
    const shared = [
      compilerFact(tool[0]?.includes("/") ? tool[0] : (world.which(tool[0] ?? "") ?? "")),
      ...flagFacts(selectOptions(flags, ([name]) => !/^-(I|isystem|iquote)/.test(name)).map(mark)),
      ...own.map((folder) => `-I${folder}`),
      ...folders
        .flatMap(filesIn)
        .filter(({ path }) => isHeader(path))
        .map((file) => textFact(nameIn(file), mark(file.text))),
      ...rivalHeaders(searched),
    ];
    for (const source of sources) {
      const made = configured.find(({ path }) => path === source);
      facts.add(
        `the compile of '${nameOf(unit)}'`,
        [...shared, ...(made ? [textFact(nameIn(made), mark(made.text))] : [])],
        made ? basename(source) : source,
      );
    }
  }
}

function addResult(facts: Facts, unit: Unit, project: Project, mark: Mark): void {
  const { settings } = unit;
  const link = unit.actions.find((action) => action.kind === "link");
  const words = link ? commandLine(link).slice(link.rule.tool.length).map(mark) : [];
  const compiled = unit.groups.flatMap(({ compilation }) => flagFacts(compilation.rule.flags.map(mark)));
  const loose = reachable(unit.needs, (each) => isLibrary(each) && each.settings.type === "objects").filter(
    ({ objects }) => objects.length > 0,
  );
  const libraries = link ? librariesOf(unit).filter((each) => each.result && isOwn(each)) : [];
  const outside = words.filter(
    (word) =>
      word.startsWith("-l") || (word[0] !== "-" && isLinkable(word) && !isInStateFolder(word) && !namesStore(word)),
  );
  facts.add(`the result of '${nameOf(unit)}'`, [
    `the name ${resultName(settings)}`,
    ...(isShared(unit) ? [`the soname ${sonameOf(settings)}`] : []),
    ...(project.targets.get(nameOf(unit))?.isInAll === false ? [] : ["a place in a plain build"]),
    ...loose.map((each) => `the objects of '${nameOf(each)}'`),
    ...libraries.map((each) => `the library '${nameOf(each)}'`),
    ...outside.map((word) => linkName(withoutVersion(basename(word)))),
    ...linkFlagFacts(words).filter((flag) => !compiled.includes(flag)),
  ]);
}

async function addTest(
  facts: Facts,
  test: TestSettings,
  { built, unit }: PlannedGoal,
  goals: readonly PlannedGoal[],
  mark: Mark,
  context: PlanContext,
): Promise<void> {
  const { args, each, run = "<>", cwd, scratch, env = {}, timeoutSeconds } = test;
  const programs = (scratch ?? []).flatMap(([name, from]) => {
    const other = goals.find((goal) => goal.built.isProgram && goal.built.target === targetInScratch(from));
    return other ? [[`${BUILD}/${name}`, programMark(other.built.target)] as const] : [];
  });
  const withPrograms = (word: string): string =>
    word
      .replaceAll("‹own›", programMark(built.target))
      .replace(/‹build›[\w./+-]+/g, (path) => new Map<string, string>(programs).get(path) ?? path);
  const lines = splitUnquoted(run, / && /g).map((line) => {
    const text = line.replace(UNHEARD, "").replaceAll('"$SMAKE_PROJECT"', SOURCE).replaceAll('"$SMAKE_SCRATCH"', BUILD);
    return wordsOf(text.replaceAll("<>", "‹own›")).map(withPrograms);
  });
  const folder =
    lines[0]?.[0] === "cd" ? (lines.shift()?.[1] as string) : join(scratch ? BUILD : SOURCE, cwd?.text ?? "");
  const takeVariables = (words: string[]): string[] => {
    const end = words.findIndex((word, i) => i > 0 && !/^\w+=.*‹/.test(word));
    return words[0] === "env" && end > 1 ? words.splice(0, end).slice(1) : [];
  };
  const variables = [...(lines.map(takeVariables).at(-1) ?? []), ...Object.entries(env).map((pair) => pair.join("="))];
  const filled = (scratch ?? []).flatMap(([name, from]) =>
    unit.settings.configured.flatMap(({ path, text }) => (path === from ? textFact(name, mark(text)) : [])),
  );

  const words = [...(lines.pop() ?? []), ...(await expandArguments(args, context)).map(mark)];
  const own = testFacts({ ...test, cwd: folder, env: variables, timeout: timeoutSeconds, before: lines });
  for (const last of each ? lastArguments(await expandArguments(each, context)).map((word) => [mark(word)]) : [[]])
    facts.add(testSubject([...words, ...last]), [...own, ...filled]);
}

async function addInstall(
  facts: Facts,
  goals: readonly PlannedGoal[],
  units: readonly Unit[],
  mark: Mark,
  { context, packages, prefix, mode }: Planning,
): Promise<void> {
  const install = await planInstall(goals, prefix, context);
  const actions = [...install.actions, ...units.flatMap((unit) => unit.actions)];
  const texts = new Map(
    actions.flatMap((action) => (action.kind === "write" ? [[action.outputs[0], action.text] as const] : [])),
  );
  const steps = install
    .steps()
    .filter(({ isFolder }) => !isFolder)
    .map((step) => ({ ...step, to: join(step.to, ".") }));
  // What CMake reads of a package is its texts, and whether its libraries are there.
  for (const { from, to } of steps)
    if (to[0] !== "/" && !to.startsWith(".."))
      writeFile(`${prefix}/${to}`, texts.get(from) ?? (to.endsWith(".cmake") ? readText(from) : ""));
  const found = await packages.packagesIn(prefix, prefix, mode === DEFAULT_MODE ? "" : mode);
  for (const each of found) {
    addPackageFacts(facts, each);
    // `find_package` reads only one of two folders.
    const isSplit = found.some((other) => other !== each && other.name === each.name);
    for (const name of isSplit ? each.targets.keys() : [])
      facts.add(`the installed target ${name}`, [`a package of its own in ${each.folder}`]);
  }

  for (const { from, to, linkTo } of steps) {
    const isScript = texts.get(from)?.startsWith("#!") ? [RUNNABLE] : [];
    const unit = units.find(
      ({ settings, result }) =>
        result && (from === result || from.startsWith(`${settings.folder}+install/`)) && !texts.has(from),
    );
    if (describesPackage(to, !texts.has(from), found) || (unit && !isOwn(unit)) || namesStore(from)) continue;
    if (linkTo !== undefined && !unit) facts.add(`the installed ${to}`, [linkFact(to, linkTo)]);
    else if (isPcFile(to)) addPcFacts(facts, to, texts.get(from) ?? "", prefix);
    else
      facts.add(
        `the installed ${to}`,
        unit
          ? [`the result of '${nameOf(unit)}'`]
          : [...fileFacts(texts.has(from) ? mark(texts.get(from) as string) : readText(from), from), ...isScript],
      );
  }
}
