// In a bare folder every source is compiled in case it is needed, and each link chooses among the objects.
// This marks the actions of an ordinary build for that. Their paths start at the root, and the folder is `cwd`.
import type { Action, ArchiveAction, IndexAction, LinkAction } from "../action/action.ts";
import type { BareIndex, BareLink, BareObject, HeaderConflict } from "../action/bare.ts";
import { digestOf } from "../base/digest.ts";
import { below, within } from "../base/paths.ts";
import { isCompiledModule } from "../source/languages.ts";
import type { BareBuild } from "./roles.ts";

export function asOptional(actions: readonly Action[], { program, natureOf }: BareBuild, cwd: string): Action[] {
  return actions.map((action) => {
    // A module's importers cannot go on without it.
    if ((action.kind !== "compile" && action.kind !== "scan") || action.outputs.some(isCompiledModule)) return action;
    const source = below(cwd, action.inputs[0] ?? "") ?? "";
    const nature = natureOf(source);
    if (nature === "made" || (source === program?.main && !program.isExtra)) return action;
    return { ...action, optional: nature ?? "source" };
  });
}

/** `actions` have the compiles that make the objects. */
export function describeObjects(
  objects: readonly string[],
  actions: readonly Action[],
  { natureOf, conflictsOf }: BareBuild,
  cwd: string,
): BareObject[] {
  const sources = new Map(actions.map(({ inputs, outputs }) => [outputs[0], inputs[0]]));
  return objects.map((object) => {
    const source = sources.get(object) ?? object;
    const local = below(cwd, source) ?? source;
    const conflicts = conflictsOf(local).map(
      ([found, rival]): HeaderConflict => (rival ? [within(cwd, found), within(cwd, rival)] : [within(cwd, found)]),
    );
    return { source, object, nature: natureOf(local), ...(conflicts.length > 0 && { conflicts }) };
  });
}

export function indexAction(owner: string, cwd: string, path: string, index: BareIndex): IndexAction {
  const rule = { owner, cwd, tool: [], flags: [] };
  const [operands, inputs] = [[digestOf(JSON.stringify(index))], index.objects.map(({ object }) => object)];
  return { kind: "index", rule, label: "the index of the shared sources", operands, inputs, outputs: [path], index };
}

export function asBareLink<T extends LinkAction | ArchiveAction>(action: T, bare: BareLink): T {
  const context = { ...action.rule.context, "the choice of sources": digestOf(JSON.stringify(bare)) };
  const outputs = [...action.outputs, `${action.outputs[0]}.sources`];
  return { ...action, rule: { ...action.rule, context }, outputs, bare };
}
