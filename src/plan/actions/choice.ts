// In a bare folder every source is compiled in case it is needed, and each link chooses among the objects.
import type { Action, Candidate } from "../../action/action.ts";
import { diagnosticsOf } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import { below, within } from "../../base/paths.ts";
import type { BareRoles } from "../../project/model.ts";
import { isCompiledModule } from "../../source/languages.ts";
import { allObjects, type Settings, type Unit } from "../context.ts";

/** The file that lists the sources which went into a result. */
export function chosenPath(result: string): string {
  return `${result}.sources`;
}

export function asOptional(compiles: readonly Action[], { build, cwd }: Settings): Action[] {
  const { roleOf } = build.bare as BareRoles;
  const sources = new Set(build.sources.map(({ text }) => text));
  return compiles.map((action) => {
    const source = below(cwd, action.inputs[0] ?? "") ?? "";
    // A module's importers cannot go on without it.
    const standing = sources.has(source) && !action.outputs.some(isCompiledModule) ? roleOf(source).standing : "main";
    return standing === "main" ? action : { ...action, optional: standing === "part" ? "part" : "source" };
  });
}

/** `action` is the unit's link or archive. */
export async function withChoice(action: Action, unit: Unit): Promise<Action> {
  const { build, cwd, toolchain } = unit.settings;
  const { roleOf } = build.bare as BareRoles;
  const compiles = new Map(
    [unit, ...unit.needs].flatMap(({ actions }) => actions.map((each) => [each.outputs[0], each])),
  );
  const sources = new Set(
    [unit, ...unit.needs].flatMap(({ settings }) => settings.build.sources.map(({ text }) => text)),
  );
  const all = allObjects(unit).map((object): Candidate => {
    const source = compiles.get(object)?.inputs[0] ?? object;
    const local = below(cwd, source) ?? source;
    // A batch, or a module of the standard library, is no source of the folder.
    if (!sources.has(local)) return { source, object, standing: "main" };
    const role = roleOf(local);
    const doubts = role.doubts?.map(([found, rival]) => [within(cwd, found), rival && within(cwd, rival)] as const);
    return { source, object, ...role, doubts };
  });
  const isFirst = ({ standing }: Candidate): boolean => standing === "main" || standing === "own";
  const choice = {
    candidates: [...all.filter(isFirst), ...all.filter((each) => !isFirst(each))],
    nm: await toolchain.tool("nm").catch((error) => diagnosticsOf(error) && ["nm"]),
    marksInline: toolchain.platform.marksInline,
  };
  const context = { ...action.rule.context, "the choice of sources": digestOf(JSON.stringify(choice)) };
  return {
    ...action,
    rule: { ...action.rule, context },
    outputs: [...action.outputs, chosenPath(action.outputs[0])],
    choice,
  };
}
