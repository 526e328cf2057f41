// The tests of a planned goal.

import { testCasesOf } from "../project/layers.ts";
import type { TestSettings } from "../project/model.ts";
import { configuredNamed } from "./context.ts";
import type { PlannedGoal } from "./planner.ts";

/** Where `scratch` names a file that the build configures, they have that file's path. */
export function testsOf({ goal: { target }, unit }: PlannedGoal): [name: string, TestSettings][] {
  return testCasesOf(target.name, target.test || { args: [] }).map(([name, test]) => {
    const scratch = test.scratch?.map(([to, from]) => [to, configuredNamed(from, unit)?.path ?? from] as const);
    return [name, { ...test, scratch }];
  });
}
