// Plans a build's compiles.
import type { Action } from "../base/action.ts";
import { type CompileRequest, compileAction, groupSources } from "./compile-rules.ts";
import type { PlanContext } from "./context.ts";
import { objectPaths } from "./layout.ts";

export interface Compiles {
  readonly actions: readonly Action[];
  /** In the order of their sources. */
  readonly objects: readonly string[];
  readonly hasCxx: boolean;
}

export async function planCompiles(request: CompileRequest, context: PlanContext): Promise<Compiles> {
  const { settings, sources } = request;
  const objectOf = objectPaths(settings, sources);
  const groups = await groupSources(request, context);
  const wantsSpeed = context.fast || settings.build.pch || typeof settings.build.unity === "number";
  const actions: Action[][] = [];
  for (const group of groups) {
    const isPlainC =
      group.driver.family !== "other" &&
      (group.language === "c" || group.language === "c++") &&
      !group.sources.some((source) => /\.mm?$/.test(source));
    if (wantsSpeed && isPlainC) {
      const accelerated = (await import("./accelerate.ts")).accelerate(group, settings, objectOf, context);
      for (const [source, object] of accelerated.batchOf) objectOf.set(source, object);
      actions.push(accelerated.actions);
    } else actions.push(group.sources.map((source) => compileAction(group, source, objectOf.get(source) as string)));
  }
  return {
    actions: actions.flat(),
    objects: [...new Set(objectOf.values())],
    hasCxx: groups.some(({ language }) => language === "c++"),
  };
}
