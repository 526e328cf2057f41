// Decides, for the targets whose builds have open conditions, what they are like, and whether they exist at all.

import { badInput, note } from "../base/diagnostic.ts";
import { describedBy, hasOpenConditions } from "../project/layers.ts";
import { type Check, DEFAULT_MODE, type Project } from "../project/model.ts";
import { BUILT_IN_MODES } from "../project/modes.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import type { CheckContext } from "./checks.ts";
import { ownFlavour, resolveBuild } from "./resolve.ts";

/** `words` are those of the request. If they name targets, no check is made for the sake of any other. */
export async function decideTargets(
  project: Project,
  words: readonly string[],
  mode: string,
  context: CheckContext,
): Promise<Project> {
  const [targets, builds] = [new Map(project.targets), new Map(project.builds)];
  const areNamed = words.length > 0 && words.every((word) => targets.has(word));
  for (const target of project.targets.values()) {
    const written = project.builds.get(target.modes.get(DEFAULT_MODE)?.build?.text ?? "");
    const checks = words.length > 0 || target.onlyByName ? [] : (target.onlyIf ?? []);
    if (!written || (!hasOpenConditions(written) && checks.length === 0) || (areNamed && !words.includes(target.name)))
      continue;
    const variant = target.modes.has(mode) ? "" : (BUILT_IN_MODES.get(mode)?.variant ?? "");
    const flavour = ownFlavour(project, written, { mode, variant }, context);
    const { build, toolchain, isLeftOut } = await resolveBuild(project, written, flavour, context);
    const lacking = await firstFailing(checks, project, toolchain, context);
    if (lacking !== undefined) {
      context.warnings.push(note(`passing over '${target.name}', since ${lacking} is not installed`));
      targets.set(target.name, { ...target, onlyByName: true });
      continue;
    }
    if (isLeftOut && words.includes(target.name)) {
      throw badInput(
        `target '${target.name}' has no sources, since its conditions do not hold`,
        "'smake config' shows the options and checks",
        written.at(),
      );
    }
    if (isLeftOut) targets.delete(target.name);
    else if (build.name === target.name) targets.set(target.name, describedBy(target, build));
    // The planner decides the conditions again for each mode, so the layers stay.
    builds.set(written.name, { ...written, type: build.type });
  }
  return { ...project, targets, builds };
}

async function firstFailing(
  checks: readonly Check[],
  project: Project,
  toolchain: Toolchain,
  context: CheckContext,
): Promise<string | undefined> {
  if (checks.length === 0) return undefined;
  const byName = new Map(checks.map((check) => [check.name.text, check]));
  const { answerChecks } = await import("./checks.ts");
  const answers = await answerChecks(byName.keys(), { ...project, checks: byName }, toolchain, context);
  return [...answers].find(([, answer]) => answer === "")?.[0];
}
