// Plans every target in every mode for another build tool, and writes its file.

import { SmakeError } from "../../base/diagnostic.ts";
import { isInStateFolder, statePath } from "../../base/state-folder.ts";
import { outputsOwnedBy } from "../../engine/outputs.ts";
import { Journal } from "../../engine/store/journal.ts";
import { exportedTest } from "../../export/launching.ts";
import { makefile } from "../../export/makefile.ts";
import { ninjaFile } from "../../export/ninja.ts";
import { buildScript, ownershipScript } from "../../export/script.ts";
import { isGeneratedScript } from "../../export/shell-line.ts";
import { installCommands } from "../../launch/script.ts";
import type { PlanContext } from "../../plan/context.ts";
import { goalOf, goalsInOwnModes, namedTargets, neededByTests } from "../../plan/goals.ts";
import { planInstall } from "../../plan/install/install.ts";
import { type PlannedGoal, Planner } from "../../plan/planner.ts";
import { testsOf } from "../../plan/tests.ts";
import { capture } from "../../process/capture.ts";
import { requireLastArguments } from "../../project/layers.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import { expandArguments } from "../../world/words.ts";
import type { Invocation } from "../invocation.ts";
import { planContext } from "../steps/context.ts";
import { prebuild } from "../steps/prebuild.ts";
import { installedByDefault, select, withConditionsDecided } from "../steps/select.ts";
import { withListedSources } from "./bare.ts";
import { exportAs } from "./write.ts";

export async function exportScript(invocation: Invocation, tool: "make" | "ninja"): Promise<number> {
  const found = await invocation.load();
  const loaded = { ...found, project: await withListedSources(invocation, found) };
  const { world } = loaded;
  const project = await withConditionsDecided(invocation, loaded, invocation.request.words, []);
  const named = namedTargets(project, invocation.request.words);
  const targets = [...named, ...neededByTests(project, named)];
  const broken = targets.flatMap(({ errors }) => errors);
  if (broken.length > 0) throw new SmakeError(broken);
  const own = goalsInOwnModes(targets);
  const builtIn = targets.flatMap((target) =>
    [...VARIANT_FLAGS.keys()].flatMap((mode) => (target.modes.has(mode) ? [] : (goalOf(target, mode) ?? []))),
  );
  const selection = {
    ...(await select({ ...invocation, request: { ...invocation.request, mode: own[0]?.mode } }, loaded)),
    goals: own.filter(({ mode }) => mode === DEFAULT_MODE),
  };
  // Globs are expanded now and for good, so they must see what a prebuild writes.
  await prebuild(invocation, selection);

  // Each tool has a folder of its own, since none can tell whether another's objects are up to date.
  const folder = statePath(tool);
  const warnings = [...selection.warnings];
  const context: PlanContext = { ...planContext(invocation, selection, warnings), purpose: "export", folder };
  const planner = new Planner(project, context);
  const goals: PlannedGoal[] = [];
  try {
    for (const goal of [...own, ...builtIn]) if (goal.build) goals.push(await planner.planGoal(goal));
    const defaults = goals.filter(({ built }) => built.mode === DEFAULT_MODE);
    const chosen = installedByDefault(project, named);
    const unscripted = defaults.filter(
      ({ goal: { target } }) => chosen.includes(target) && !project.installs.has(target.name),
    );
    const install = await planInstall(unscripted, "/usr/local", context);
    const scripts = [...project.installs].filter(
      ([name]) => !project.targets.has(name) || chosen.some((target) => target.name === name),
    );
    const isProgram = (name: string): boolean => world.which(name) !== undefined;
    const tests = new Map<string, string>();

    for (const planned of defaults.filter(({ goal }) => goal.target.test)) {
      const commands: string[] = [];
      for (const [name, test] of testsOf(planned)) {
        const words = await expandArguments(test.args, context);
        const last = test.each && (await expandArguments(test.each, context));
        // The exported loop picks its words when it runs, and would pass in silence if it had none.
        if (last) requireLastArguments(last, name, planned.goal.target.at());
        if (planned.built.isProgram || test.run)
          commands.push(exportedTest(planned.built, test, defaults, words, last));
      }
      if (commands.length > 0) tests.set(planned.built.target, commands.join(" &&\n"));
    }
    const commands = new Map(scripts.map(([name, written]) => [name, installCommands(written, isProgram)]));
    const installation = { actions: install.actions, steps: install.steps(), scripts: commands };
    const variables = Object.keys(project.variables?.defaults ?? {}).map(
      (name) => [name, process.env[name] ?? ""] as const,
    );
    const script = buildScript({ goals, folder, tests, variables, install: installation }, context.warnings);
    const text = tool === "make" ? makefile(script, project.makefile?.extra) : ninjaFile(script, folder);
    const isGenerated = (old: string): boolean =>
      isGeneratedScript(old) || (tool === "make" && !!project.makefile?.overwrite);
    await exportAs(invocation, tool === "make" ? "Makefile" : "build.ninja", text, isGenerated);
    if (!invocation.request.dryRun && invocation.request.output !== "-") await releaseOutputs(invocation, folder);
    return 0;
  } finally {
    invocation.reporter.diagnose(context.warnings);
  }
}

/** What smake itself has written in the project is not the user's, so the export may replace and remove it. */
async function releaseOutputs({ files }: Invocation, folder: string): Promise<void> {
  const outputs = outputsOwnedBy("smake", new Journal(files), files).flatMap(([path]) =>
    isInStateFolder(path) ? [] : path,
  );
  const { path, text } = ownershipScript(folder);
  if (outputs.length > 0) await capture(["/bin/sh", "-c", text, path, "wrote", ...outputs], "");
}
