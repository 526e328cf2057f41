// A build from top to bottom. build, run, test, install and watch all take this way.
// Each step's code is loaded when it is reached, so an early exit costs little.

import { statOf } from "../base/stamp.ts";
import { planPath } from "../engine/store/receipt.ts";
import { DATABASE } from "../project/locate.ts";
import { World } from "../world/world.ts";
import type { Invocation } from "./invocation.ts";
import { compareWithReceipt, type Summary, storageKey } from "./request.ts";
import type { Planned } from "./steps/plan.ts";
import type { Selection } from "./steps/select.ts";

/** The steps that a caller may take in its own way, as watch mode and install do. */
export interface Steps {
  /** The summary of the last build, if nothing has changed since. Otherwise it may tell the file table what has. */
  readonly receipt: (invocation: Invocation, afterPrebuild: boolean) => Promise<Summary | undefined>;
  /** The last plan, if its premises still hold. */
  readonly storedPlan: (invocation: Invocation, afterPrebuild: boolean) => Promise<Planned | undefined>;
  /** Resolves to whether there was anything to run. */
  readonly prebuild: (invocation: Invocation, selection: Selection) => Promise<boolean>;
  readonly plan: (invocation: Invocation, selection: Selection) => Promise<Planned>;
  /** Resolves to the exit status. `replan` is for when a batch has to be taken apart, or scans find other modules. */
  readonly execute: (invocation: Invocation, planned: Planned, replan: () => Promise<Planned>) => Promise<number>;
  readonly launch: (invocation: Invocation, summary: Summary) => Promise<number>;
}

/** Resolves to the exit status. */
export async function build(invocation: Invocation, own: Partial<Steps> = {}): Promise<number> {
  const { receipt, storedPlan, prebuild, plan, execute, launch } = { ...USUAL_STEPS, ...own };

  const launchUnchanged = (summary: Summary): Promise<number> => {
    invocation.reporter.introduce(summary);
    invocation.reporter.summarize(true);
    return launch(invocation, summary);
  };

  const selected = async (): Promise<Selection> =>
    (await import("./steps/select.ts")).select(invocation, await invocation.load());
  // The first early exit: nothing has changed.
  const unchanged = await receipt(invocation, false);
  if (unchanged) return launchUnchanged(unchanged);

  // The second: sources have changed, but nothing that the plan follows from.
  invocation.reporter.showBar();
  let planned = await storedPlan(invocation, false);
  if (planned === undefined) {
    const selection = await selected();
    // A prebuild may write anything, so a build that has one reaches the two exits only now.
    if (await prebuild(invocation, selection)) {
      const stillUnchanged = await receipt(invocation, true);
      if (stillUnchanged) return launchUnchanged(stillUnchanged);
      planned = await storedPlan(invocation, true);
    }
    planned ??= await plan(invocation, selection);
  }

  invocation.reporter.introduce(planned.summary);
  const { fresh } = planned;
  const status = await execute(invocation, planned, async () =>
    plan(invocation, fresh?.selection ?? (await selected())),
  );
  if (status === 0) return launch(invocation, planned.summary);
  if (planned.summary.hasRequired && !invocation.cancel.aborted)
    await (await import("./required/advice.ts")).adviseOnLibraries(invocation, planned);
  return status;
}

const USUAL_STEPS: Steps = {
  async receipt({ request, location, start, files }, afterPrebuild) {
    const comparison = afterPrebuild
      ? await compareWithReceipt(storageKey(request, location), true, start.ran)
      : start.receipt;
    const { summary, differences } = comparison ?? {};
    if (summary && differences) {
      const { leaseUnchanged } = await import("../engine/store/leases.ts");
      return request.dryRun || leaseUnchanged(summary.results, differences) ? summary : undefined;
    }
    // A command that has run since the entry compared the files may have written some.
    if (differences && (afterPrebuild || start.ran.size === 0))
      files.witness = new (await import("../engine/store/drift.ts")).Drift(differences);
    return undefined;
  },
  async storedPlan({ request, location, files, start }, afterPrebuild) {
    const key = storageKey(request, location);
    if (afterPrebuild || statOf(planPath(key)) === undefined) return undefined;
    return (await import("../engine/store/stored-plan.ts")).recallPlan<Summary>(key, new World(files, start.ran));
  },
  prebuild: async (...given) => (await import("./steps/prebuild.ts")).prebuild(...given),
  async plan(invocation, selection) {
    const planned = await (await import("./steps/plan.ts")).plan(invocation, selection);
    // Another request may write its own flags there, and this plan must then be made again to put them right.
    invocation.files.expire(DATABASE);
    planned.world.touch(DATABASE);
    return planned;
  },
  execute: async (...given) => (await import("./steps/execute.ts")).execute(...given),
  launch: async (...given) => (await import("./steps/launch.ts")).launch(...given),
};
