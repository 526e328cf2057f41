// `smake list`.

import picocolors from "picocolors";
import { EXIT_BAD_INPUT } from "../../base/diagnostic.ts";
import { goalOf, namedTargets } from "../../plan/goals.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { BUILT_IN_MODES } from "../../project/modes.ts";
import { printable } from "../../terminal/format.ts";
import { wantsColor } from "../../terminal/screen.ts";
import { withConditionsDecided } from "../../workflow/steps/select.ts";
import type { CommandHandler } from "./handler.ts";
import { print, printJson } from "./handler.ts";

export const list: CommandHandler = async (invocation, args) => {
  const { words, mode } = invocation.request;
  const { reporter } = invocation;
  const loaded = await invocation.load();
  const project = await withConditionsDecided(invocation, loaded, [], []);
  const all = [...project.targets.values()].filter(({ onlyByName }) => !onlyByName);
  const targets = words.length > 0 ? namedTargets(project, words) : all;
  const rows = targets.map((target) => ({
    name: target.name,
    modes: [...target.modes.keys()],
    builtInModes: [...BUILT_IN_MODES.keys()].filter((mode) => !target.modes.has(mode) && goalOf(target, mode)?.build),
    builds: Object.fromEntries(
      [...target.modes.keys()].map((mode) => [mode, goalOf(target, mode)?.build?.text ?? null]),
    ),
    test: !!target.test,
  }));
  const errors = [...targets, ...project.builds.values()].flatMap((entry) => entry.errors);
  reporter.diagnose([...project.warnings, ...errors]);

  if (args.has("json")) {
    const goals = targets.flatMap((target) => goalOf(target, mode || DEFAULT_MODE) ?? []).filter(({ build }) => build);
    const results = await (await import("../../workflow/paths.ts")).resultPaths(invocation, loaded, goals);
    const paths = new Map(
      goals.map(({ target }, i) => [target.name, typeof results[i] === "string" ? results[i] : null]),
    );
    printJson(rows.map((row) => ({ ...row, path: paths.get(row.name) ?? null })));
  } else {
    const { bold, dim } = picocolors.createColors(wantsColor(args.color, process.stdout));
    const width = Math.max(0, ...rows.map(({ name }) => name.length));
    for (const { name, modes, test } of rows)
      print(`${bold(printable(name).padEnd(width))}  ${printable(modes.join(", "))}${test ? dim("  (test)") : ""}\n`);
    if (process.stdout.isTTY) reporter.say(`built-in modes: ${[...BUILT_IN_MODES.keys()].join(", ")}`);
  }
  return errors.length > 0 ? EXIT_BAD_INPUT : 0;
};
