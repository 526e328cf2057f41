// `smake export`.
import type { Action } from "../../base/action.ts";
import { badInput, EXIT_BAD_INPUT, SmakeError, warning } from "../../base/diagnostic.ts";
import { Premises } from "../../base/premises.ts";
import { suggestion } from "../../base/suggest.ts";
import { compilationDatabase, isGeneratedDatabase } from "../../export/compdb.ts";
import { dotGraph } from "../../export/dot.ts";
import { isGeneratedScript } from "../../export/shell-line.ts";
import { choicesInOwnModes, namedTargets } from "../../plan/modes.ts";
import { loadProject } from "../../project/load.ts";
import { formatOf, PROJECT_FILES } from "../../project/locate.ts";
import { exportScript } from "../export-script.ts";
import type { CommandHandler } from "../invocation.ts";
import { planSelection, select } from "../selection.ts";
import { exportPath, writeExport } from "../write-export.ts";

const FORMATS = new Map<string, CommandHandler>([
  ["compdb", exportDatabase],
  ["make", async (invocation, words) => exportScript(invocation, await invocation.load(), "make", words)],
  ["ninja", async (invocation, words) => exportScript(invocation, await invocation.load(), "ninja", words)],
  ["dot", exportDot],
  ["yaml", exportYaml],
]);

export const exportProject: CommandHandler = (invocation, [format = "", ...words]) => {
  const exporter = FORMATS.get(format);
  if (exporter) return exporter(invocation, words);
  throw badInput(
    format === "" ? "'export' needs a format" : `unknown format '${format}'`,
    suggestion(format, FORMATS.keys(), "formats"),
  );
};

/** A source that only another mode compiles is listed too, so that an editor has flags for every file. */
async function exportDatabase(...[invocation, words]: Parameters<CommandHandler>): Promise<number> {
  const loaded = await invocation.load();
  const selection = select(invocation, loaded, () => namedTargets(loaded.project, words));
  const { plan, warnings } = await planSelection(invocation, selection, { purpose: "index" });
  invocation.reporter.diagnose(warnings);
  if (plan.goals.length === 0) throw new SmakeError(plan.errors);
  invocation.reporter.diagnose(plan.errors);
  const compilesOf = (actions: readonly Action[]): Action[] =>
    actions.filter(({ rule, label, inputs }) => rule.kind === "compile" && label === inputs[0]);
  const compiles = compilesOf(plan.actions);
  const listed = new Set(compiles.map(({ label }) => label));
  for (const choice of invocation.args.has("mode") ? [] : choicesInOwnModes(namedTargets(loaded.project, words))) {
    if (selection.choices.some(({ build }) => build?.text === choice.build?.text)) continue;
    const other = await planSelection(
      invocation,
      { ...selection, choices: [choice], warnings: [] },
      { purpose: "index" },
    );
    for (const action of compilesOf(other.plan.actions)) {
      if (listed.size < listed.add(action.label).size) compiles.push(action);
    }
  }
  if (compiles.length === 0) {
    invocation.reporter.diagnose([warning("smake itself compiles nothing in this project, so the list is empty")]);
  }
  await writeExport(invocation, {
    path: exportPath(invocation, "compile_commands.json"),
    text: compilationDatabase(compiles),
    isGenerated: isGeneratedDatabase,
  });
  return plan.errors.length > 0 ? EXIT_BAD_INPUT : 0;
}

async function exportDot(...[invocation, words]: Parameters<CommandHandler>): Promise<number> {
  const { project } = await invocation.load();
  invocation.reporter.diagnose(project.warnings);
  await writeExport(invocation, {
    path: exportPath(invocation, "smake.dot"),
    text: dotGraph(project, namedTargets(project, words)),
    isGenerated: isGeneratedScript,
  });
  return 0;
}

/** Reads past a smake.yaml that is already there, since that is what would be written. */
async function exportYaml(...[invocation, words]: Parameters<CommandHandler>): Promise<number> {
  const { args, location, files, reporter } = invocation;
  if (words.length > 0) throw badInput("'export yaml' takes no target", "it converts the whole project");
  const others = (args.has("file") && location.file ? [location.file] : PROJECT_FILES).filter(
    (name) => formatOf(name) !== "yaml",
  );
  const premises = new Premises(files);
  if (location.file && formatOf(location.file) === "yaml") {
    reporter.diagnose([warning(`${location.file} is passed over: this converts what the folder would be without it`)]);
  }
  const project = await loadProject("", premises, args, others);
  reporter.diagnose(project.warnings);
  const errors = [...project.builds.values()].flatMap((build) => build.errors);
  if (errors.length > 0) throw new SmakeError(errors);
  const { projectYaml, isUneditedYaml } = await import("../../export/yaml.ts");
  await writeExport(invocation, {
    path: exportPath(invocation, "smake.yaml"),
    text: projectYaml(project, premises),
    isGenerated: isUneditedYaml,
  });
  return 0;
}
