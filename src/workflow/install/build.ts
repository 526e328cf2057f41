// What `install` and `uninstall` share: where the files go, and the build that tells which they are.

import { join, resolve } from "node:path";
import { badInput, describeSystemError, errorCode, failure } from "../../base/diagnostic.ts";
import { lookAt, sameStamp } from "../../base/stamp.ts";
import { type InstallPlan, planInstall } from "../../plan/install/install.ts";
import { type InstallStep, isInProject } from "../../plan/install/step.ts";
import { build } from "../build.ts";
import { type Invocation, userPath } from "../invocation.ts";
import type { Summary } from "../request.ts";
import { engineOf } from "../steps/context.ts";
import { buildOptions, execute } from "../steps/execute.ts";
import { asBuilt } from "../steps/launch.ts";
import { plan } from "../steps/plan.ts";
import { InstallRecord } from "./record.ts";

export interface Destination {
  readonly prefix: string;
  readonly stage: string;
  readonly root: string;

  readonly pathOf: (step: InstallStep) => string;
}

export function destinationOf(invocation: Invocation): Destination {
  const prefix = userPath(invocation, process.env.PREFIX || "/usr/local");
  const stage = process.env.DESTDIR ? userPath(invocation, process.env.DESTDIR) : "";
  const pathOf = ({ to }: InstallStep): string => join(stage, resolve(isInProject(to) ? "" : prefix, to));
  return { prefix, stage, root: join(stage, prefix), pathOf };
}

/**
 * Builds the targets that `words` name. `takeSteps` gets the steps of the built-in install for those without a script, while
 * no other smake can build. `afterwards` may start smake itself.
 */
export function buildForInstall(
  invocation: Invocation,
  words: readonly string[],
  builtIn: boolean,
  takeSteps: (steps: readonly InstallStep[]) => void,
  afterwards: (summary: Summary) => Promise<number> = async () => 0,
): Promise<number> {
  const { prefix, pathOf } = destinationOf(invocation);
  let stepsOf: InstallPlan["steps"];
  // With PREFIX=. a header is its own destination. It is the user's source, and must never be taken for a copy.
  const isInPlace = (step: InstallStep): boolean =>
    resolve(step.from) === pathOf(step) ||
    (sameStamp(lookAt(step.from).stamp, lookAt(pathOf(step)).stamp) &&
      lookAt(step.from).kind === "file" &&
      step.linkTo === undefined);
  return build(
    { ...invocation, request: { ...invocation.request, verb: "install", words } },
    {
      async plan(_, selection) {
        const planned = await plan(invocation, selection);
        const { goals } = planned.fresh.plan;
        const foreign = goals.find(
          ({ unit }) => unit.settings.toolchain.isForeign && unit.settings.toolchain.name !== "",
        );
        if (foreign && !process.env.PREFIX && !process.env.DESTDIR) {
          const { triple } = foreign.unit.settings.toolchain.platform;
          throw badInput(
            `'${foreign.built.target}' is built for ${triple}, and does not belong in ${prefix}`,
            "say where it goes, with DESTDIR=DIR or PREFIX=DIR",
          );
        }
        const shown = planned.fresh.context.warnings.length;
        const unscripted = goals.filter(({ built }) => builtIn && !selection.project.installs.has(built.target));
        const install = await planInstall(unscripted, prefix, planned.fresh.context);
        stepsOf = () => {
          const steps = install.steps();
          invocation.reporter.diagnose(planned.fresh.context.warnings.slice(shown));
          const moving = steps.filter((step) => !isInPlace(step));
          // An install into the project puts its copies where the next one looks for headers and further files.
          const copies = new Set([
            ...moving.map(pathOf),
            ...new InstallRecord(invocation).filesAsWritten(moving.map(({ from }) => resolve(from))),
          ]);
          return moving.filter(({ from }) => !copies.has(resolve(from)));
        };
        return { ...planned, work: { ...planned.work, actions: [...planned.work.actions, ...install.actions] } };
      },
      async execute(installing, planned, replan) {
        const unlock = await engineOf(invocation).lock(planned.work, buildOptions(invocation), invocation.cancel);
        try {
          const status = await execute(installing, planned, replan);
          if (status === 0) takeSteps(stepsOf());
          return status;
        } finally {
          unlock();
        }
      },
      launch: (_, summary) => afterwards(asBuilt(summary)),
    },
  );
}

export function explainingPermissions(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) throw error;
    throw failure(describeSystemError(error), "choose another place with PREFIX=DIR, or run the command with sudo");
  }
}
