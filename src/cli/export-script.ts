// Plans every target in every mode for another build tool, and writes its file.
import { SmakeError } from "../base/diagnostic.ts";
import { STATE_FOLDER } from "../base/paths.ts";
import { makefile } from "../export/makefile.ts";
import { ninjaFile } from "../export/ninja.ts";
import { buildScript } from "../export/script.ts";
import { isGeneratedScript } from "../export/shell-line.ts";
import { installCommands } from "../launch/script.ts";
import { planInstall } from "../plan/install.ts";
import { choicesInOwnModes, choose, namedTargets, VARIANT_FLAGS } from "../plan/modes.ts";
import { type PlannedGoal, Planner } from "../plan/planner.ts";
import { expandFlags } from "../plan/words.ts";
import { DEFAULT_MODE } from "../project/model.ts";
import { Builder } from "./builder.ts";
import type { Invocation, LoadedProject } from "./invocation.ts";
import { installedByDefault } from "./pickers.ts";
import { planContext, select } from "./selection.ts";
import { exportPath, writeExport } from "./write-export.ts";

export async function exportScript(
  invocation: Invocation,
  loaded: LoadedProject,
  tool: "make" | "ninja",
  words: readonly string[],
): Promise<number> {
  const { project, premises } = loaded;
  const targets = namedTargets(project, words);
  const broken = targets.flatMap(({ errors }) => errors);
  if (broken.length > 0) throw new SmakeError(broken);
  const own = choicesInOwnModes(targets);
  const builtIn = targets.flatMap((target) =>
    [...VARIANT_FLAGS.keys()].flatMap((mode) => (target.modes.has(mode) ? [] : (choose(target, mode) ?? []))),
  );
  const selection = {
    ...select(invocation, loaded, () => targets, own[0]?.mode),
    choices: own.filter(({ mode }) => mode === DEFAULT_MODE),
  };
  // Globs are expanded now and for good, so they must see what a prebuild writes.
  await new Builder(invocation).prebuild(selection);

  // Each tool has a folder of its own, since none can tell whether another's objects are up to date.
  const folder = `${STATE_FOLDER}/${tool}`;
  const context = planContext(invocation, selection, { purpose: "export", folder });
  const planner = new Planner(project, context);
  const goals: PlannedGoal[] = [];
  try {
    for (const choice of [...own, ...builtIn]) if (choice.build) goals.push(await planner.planGoal(choice));
    const defaults = goals.filter(({ goal }) => goal.mode === DEFAULT_MODE);
    const chosen = installedByDefault(project, targets);
    const install = await planInstall(
      defaults.filter(({ choice }) => chosen.includes(choice.target) && !project.installs.has(choice.target.name)),
      "/usr/local",
      context,
    );
    const scripts = [...project.installs].filter(
      ([name]) => !project.targets.has(name) || chosen.some((target) => target.name === name),
    );
    const isProgram = (name: string): boolean => premises.which(name) !== undefined;
    const tests = new Map<string, string[]>();
    for (const { goal, choice } of defaults) {
      if (choice.target.test && goal.isProgram) {
        tests.set(goal.target, await expandFlags(choice.target.test.args, "", context));
      }
    }

    const script = buildScript(
      {
        goals,
        folder,
        tests,
        install: {
          ...install,
          scripts: new Map(scripts.map(([name, commands]) => [name, installCommands(commands, isProgram)])),
        },
      },
      context.warnings,
    );
    const text = tool === "make" ? makefile(script, project.makefile?.extra) : ninjaFile(script, folder);
    const path = exportPath(invocation, tool === "make" ? "Makefile" : "build.ninja");
    await writeExport(invocation, {
      path,
      text,
      isGenerated: (old) => isGeneratedScript(old) || (tool === "make" && !!project.makefile?.overwrite),
    });
    return 0;
  } finally {
    invocation.reporter.diagnose(context.warnings);
  }
}
