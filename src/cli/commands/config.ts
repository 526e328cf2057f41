// `smake config`: keeps the user's choices, or shows them with the answers of the checks.

import { badInput, warning } from "../../base/diagnostic.ts";
import { isStateFolderMoved, stateFolder } from "../../base/state-folder.ts";
import { suggestion } from "../../base/suggest.ts";
import { editUserFile } from "../../base/write.ts";
import { answerChecks } from "../../configure/checks.ts";
import { ownFlavour, toolchainOf } from "../../configure/resolve.ts";
import { Workspace } from "../../plan/workspace.ts";
import { loadProject } from "../../project/load.ts";
import { LOCAL_FILE } from "../../project/locate.ts";
import { type Build, DEFAULT_MODE, type ProjectOption } from "../../project/model.ts";
import { assignmentsIn, TOOL_VARIABLES, validValue } from "../../project/options.ts";
import { amendedLocal, readLocal } from "../../project/yaml/local.ts";
import { printable } from "../../terminal/format.ts";
import { findSpec, HOST_NAME } from "../../toolchain/choose/spec.ts";
import type { Invocation } from "../../workflow/invocation.ts";
import { keepMemos, withPlanContext } from "../../workflow/steps/context.ts";
import { World } from "../../world/world.ts";
import type { CommandHandler } from "./handler.ts";
import { printJson } from "./handler.ts";

export const config: CommandHandler = async (invocation, args) => {
  const { words, variables } = invocation.request;
  if (words.length > 0)
    throw badInput(
      `'config' takes NAME=VALUE, not '${words[0]}'`,
      `write '${words[0]}=on', or '${words[0]}=' to forget it`,
    );
  // CC=clang and the like say how the checks are made, and are not kept.
  const settings = variables.filter((word) => !TOOL_VARIABLES.test(word.replace(/=.*/s, "")));
  if (settings.length > 0 && settings.length < variables.length)
    throw badInput(
      "only options and the toolchain can be kept, and no variable",
      "declare a toolchain, or export the variable",
    );
  await (settings.length > 0 ? keep(invocation) : show(invocation, args.has("json")));
  return 0;
};

async function keep(invocation: Invocation): Promise<void> {
  const { request, location, files, reporter } = invocation;
  const world = new World(files);
  // Neither the old choices nor the new ones are applied, so that a bad one can be put right.
  const candidates = location.file === undefined ? undefined : [location.file];
  const project = await loadProject("", world, { variables: [], ignoresLocal: true }, candidates);
  const projects = await withPlanContext(invocation, { project, world }, [], (context) =>
    new Workspace(project, context).localProjects(),
  );
  const options = new Map(projects.toReversed().flatMap((each) => [...(each.options ?? [])]));
  const kept = readLocal(world, []).options;
  const changes = [...assignmentsIn(request.variables)].map(([name, value]): [string[], string] => {
    if (name === "toolchain") {
      if (value.text !== "") findSpec(value, project.toolchains ?? new Map(), world);
      return [[name], value.text];
    }
    const option = options.get(name);
    if (option === undefined && !(kept.has(name) && value.text === "")) {
      throw badInput(`the project has no option '${name}'`, suggestion(name, options.keys(), "options"));
    }
    if (option && value.text !== "") validValue(option, value);
    // It is kept as it was spelled, since that is what `$NAME` gives when it is set for one run.
    return [["options", name], value.text];
  });
  if (isStateFolderMoved()) {
    const message = `what is kept holds for every build folder, and not only for ${stateFolder()}`;
    reporter.diagnose([
      warning(message, "to have builds with different options side by side, give NAME=VALUE to each run"),
    ]);
  }
  const text = amendedLocal(world, changes);
  if (!request.dryRun) editUserFile(LOCAL_FILE, text);
  const [keeps, forgets] = request.dryRun ? ["would keep", "would forget"] : ["kept", "forgot"];
  for (const [path, value] of changes) {
    const name = path.at(-1);
    reporter.say(printable(value === "" ? `${forgets} ${name}` : `${keeps} ${name}=${value} in ${LOCAL_FILE}`));
  }
}

async function show(invocation: Invocation, asJson: boolean): Promise<void> {
  const loaded = await invocation.load();
  const { project, world, toolchain } = loaded;
  const warnings = [...project.warnings];
  const answers = await withPlanContext(invocation, loaded, warnings, async (context) => {
    if (!project.checks?.size) return new Map<string, string>();
    // Builds may differ in their compilers. The first one's stands for them all.
    const first = project.builds.values().next().value as Build;
    const flavour = ownFlavour(project, first, { mode: DEFAULT_MODE, variant: "" }, context);
    return answerChecks(project.checks.keys(), project, await toolchainOf(first, project, flavour, context), context);
  });
  if (answers.size > 0) keepMemos(invocation, world);
  invocation.reporter.diagnose(warnings);
  const options = [...(project.options ?? [])];
  const isNumber = (name: string): boolean => /sizeof|value/.test(project.checks?.get(name)?.kind ?? "");
  if (asJson) {
    const values = options.map(([name, { isSwitch, value }]) => [name, isSwitch ? value === "on" : value]);
    const checks = [...answers].map(([name, value]) => [name, value !== "" && (isNumber(name) ? Number(value) : true)]);
    const chosen = toolchain?.name.text ?? HOST_NAME;
    return void printJson({
      toolchain: chosen,
      options: Object.fromEntries(values),
      checks: Object.fromEntries(checks),
    });
  }
  if (options.length + answers.size === 0) invocation.reporter.say("this project has no options and no checks");
  if (toolchain) process.stdout.write(`toolchain: ${printable(toolchain.name.text)}\n`);
  const optionRows = options.map(([name, option]) => [name, option.value || '""', remarksOn(option)]);
  const checkRows = [...answers].map(([name, value]) => [name, value === "" ? "no" : isNumber(name) ? value : "yes"]);
  printTable("options", optionRows);
  printTable("checks", checkRows);
}

function remarksOn({ about, choices, value, defaultValue }: ProjectOption): string {
  const details = [choices.join(", "), value === defaultValue ? "" : `by default ${defaultValue || '""'}`].filter(
    (text) => text !== "",
  );
  return [about, details.length > 0 ? `(${details.join("; ")})` : undefined].filter((text) => text).join(" ");
}

function printTable(heading: string, rows: readonly (readonly string[])[]): void {
  const widths = [0, 1].map((column) => Math.min(40, Math.max(...rows.map((row) => row[column]?.length ?? 0))));
  const lines = rows.map((row) =>
    `  ${row.map((cell, i) => printable(cell).padEnd(widths[i] ?? 0)).join("  ")}`.trimEnd(),
  );
  if (rows.length > 0) process.stdout.write(`${heading}:\n${lines.join("\n")}\n`);
}
