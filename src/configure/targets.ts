// Settles the targets whose builds have open conditions: what they are like, and whether they exist at all.

import { badInput } from "../base/diagnostic.ts";
import { describedBy, isUnsettled } from "../project/layers.ts";
import { DEFAULT_MODE, type Project } from "../project/model.ts";
import { BUILT_IN_MODES } from "../project/modes.ts";
import type { CheckContext } from "./checks.ts";
import { ownFlavour, resolveBuild } from "./resolve.ts";

/** `words` are those of the request. If they name targets, no check is made for the sake of any other. */
export async function settleTargets(
  project: Project,
  words: readonly string[],
  mode: string,
  context: CheckContext,
): Promise<Project> {
  const [targets, builds] = [new Map(project.targets), new Map(project.builds)];
  const areNamed = words.length > 0 && words.every((word) => targets.has(word));
  for (const target of project.targets.values()) {
    const written = project.builds.get(target.modes.get(DEFAULT_MODE)?.build?.text ?? "");
    if (!written || !isUnsettled(written) || (areNamed && !words.includes(target.name))) continue;
    const variant = target.modes.has(mode) ? "" : (BUILT_IN_MODES.get(mode)?.variant ?? "");
    const { build, isLeftOut } = await resolveBuild(
      project,
      written,
      ownFlavour(project, written, { mode, variant }, context),
      context,
    );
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
