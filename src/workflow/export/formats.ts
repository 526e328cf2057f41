// `smake export`.

import { badInput, EXIT_BAD_INPUT, SmakeError, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { suggestion, unknownName } from "../../base/suggest.ts";
import { ifWritable } from "../../base/write.ts";
import { compilationDatabase, entryOf, isGeneratedDatabase, sourceCompiles } from "../../export/compdb.ts";
import { dotGraph } from "../../export/dot.ts";
import { isGeneratedScript } from "../../export/shell-line.ts";
import type { PlanContext } from "../../plan/context.ts";
import { goalsInOwnModes, namedTargets } from "../../plan/goals.ts";
import { Planner } from "../../plan/planner.ts";
import { loadProject } from "../../project/load.ts";
import { DATABASE, formatOf, PROJECT_FILES } from "../../project/locate.ts";
import { World } from "../../world/world.ts";
import type { Invocation } from "../invocation.ts";
import { planContext } from "../steps/context.ts";
import { select } from "../steps/select.ts";
import { withListedSources } from "./bare.ts";
import { exportScript } from "./script.ts";
import { exportAs } from "./write.ts";

const FORMATS = new Map<string, (invocation: Invocation) => Promise<number>>([
  ["compdb", exportDatabase],
  ["make", (invocation) => exportScript(invocation, "make")],
  ["ninja", (invocation) => exportScript(invocation, "ninja")],
  ["dot", exportDot],
  ["yaml", exportYaml],
]);

export function exportProject(invocation: Invocation): Promise<number> {
  const [format = "", ...words] = invocation.request.words;
  const exporter = FORMATS.get(format);
  if (exporter) return exporter({ ...invocation, request: { ...invocation.request, words } });
  if (format !== "") throw unknownName("format", implied(format), FORMATS.keys());
  throw badInput("'export' needs a format", suggestion("", FORMATS.keys(), "formats"));
}

/** A source that only another mode compiles is listed too, so that an editor has flags for every file. */
async function exportDatabase(invocation: Invocation): Promise<number> {
  const { request, reporter } = invocation;
  const selection = await select(invocation, await invocation.load());
  const { project, world, goals } = selection;
  const context: PlanContext = { ...planContext(invocation, selection, [...selection.warnings]), purpose: "index" };
  const plan = await new Planner(project, context).plan(goals);
  reporter.diagnose(context.warnings);
  if (plan.goals.length === 0) throw new SmakeError(plan.errors);
  reporter.diagnose(plan.errors);
  const compiles = sourceCompiles(plan.actions);
  const listed = new Set(compiles.map(({ label }) => label));
  for (const other of request.mode === undefined ? goalsInOwnModes(namedTargets(project, request.words)) : []) {
    if (goals.some(({ build }) => build?.text === other.build?.text)) continue;
    for (const action of sourceCompiles((await new Planner(project, context).plan([other])).actions)) {
      if (listed.size < listed.add(action.label).size) compiles.push(action);
    }
  }
  if (!request.dryRun) ifWritable(() => world.memos.save());
  if (compiles.length === 0) {
    reporter.diagnose([warning("smake itself compiles nothing in this project, so the list is empty")]);
  }
  await exportAs(invocation, DATABASE, compilationDatabase(compiles.map(entryOf)), isGeneratedDatabase);
  return plan.errors.length > 0 ? EXIT_BAD_INPUT : 0;
}

async function exportDot(invocation: Invocation): Promise<number> {
  const { project } = await invocation.load();
  invocation.reporter.diagnose(project.warnings);
  const text = dotGraph(project, namedTargets(project, invocation.request.words));
  await exportAs(invocation, "smake.dot", text, isGeneratedScript);
  return 0;
}

/** Reads past a smake.yaml that is already there, since that is what would be written. */
async function exportYaml(invocation: Invocation): Promise<number> {
  const { request, location, files, reporter } = invocation;
  if (request.words.length > 0) throw badInput("'export yaml' takes no target", "it converts the whole project");
  const others = (request.file !== undefined && location.file ? [location.file] : PROJECT_FILES).filter(
    (name) => formatOf(name) !== "yaml",
  );
  const world = new World(files);
  if (location.file && formatOf(location.file) === "yaml") {
    reporter.diagnose([warning(`${location.file} is passed over: this converts what the folder would be without it`)]);
  }
  const loaded = { world, project: await loadProject("", world, request, others) };
  const project = await withListedSources(invocation, loaded, others);
  reporter.diagnose(project.warnings);
  const errors = [...project.builds.values()].flatMap((build) => build.errors);
  if (errors.length > 0) throw new SmakeError(errors);
  const { projectYaml, isUneditedYaml } = await import("../../export/yaml.ts");
  await exportAs(invocation, "smake.yaml", projectYaml(project, world), isUneditedYaml);
  return 0;
}
