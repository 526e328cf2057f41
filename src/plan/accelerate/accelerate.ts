// Plans a group's compiles with `unity` and `pch`. Batches and precompiled headers are only more actions.
import { extname, relative } from "node:path";
import type { Action } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import { badInput, note } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import type { Item } from "../../base/item.ts";
import { folderOf, fromRoot, within } from "../../base/paths.ts";
import { definesMain } from "../../source/c-text.ts";
import type { Compilation } from "../../toolchain/compile/compilation.ts";
import type { CompileGroup, PlanContext, Settings, Sources, Unit } from "../context.ts";
import { isArchived, isInert } from "./archives.ts";
import { chooseHeaders } from "./pch.ts";
import { Survey } from "./survey.ts";
import { batchLines, chooseBatches } from "./unity.ts";

interface Precompiled {
  readonly actions: readonly Action[];
  /** How to compile with the header. */
  readonly compilation: Compilation;
  readonly inputs: readonly string[];
  readonly suits: (source: string) => boolean;
}

const CXX_ONLY = /^\s*#\s*include\s*<\w+>|^\s*(namespace|template|class|using)\b/m;
const UNDER_IF_CXX = /^\s*#\s*if[\s\S]*?__cplusplus[\s\S]*?#\s*endif/gm;

/** In `objectOf`, a batch takes the place of one of its members, and the others are taken out. */
export function accelerate(
  group: CompileGroup,
  request: Sources & Pick<Unit, "groups">,
  objectOf: Map<string, string>,
  context: PlanContext,
): Action[] {
  const { settings } = request;
  const { build, folder, owner, type, cwd } = settings;
  const key = `${owner} ${group.name}`;
  const generated = new Set(group.compilation.rule.after);
  // Objects that the user asked for by name must all be made.
  const keepsObjects =
    build.nolink || build.outputDir || build.outputFormat || (type === "objects" && build.type !== "objects");
  const size = build.unity ?? (context.fast ? 0 : undefined);
  const named = typeof build.pch === "object" ? namedPath(build.pch, cwd, group, context) : undefined;
  const survey = Survey.of(group, context.world, named);
  const archived = isArchived(settings);
  const mayBatch =
    typeof size === "number" &&
    context.purpose === "build" &&
    !keepsObjects &&
    (!archived || isInert(request, context));
  // A program that brings its own main must be able to leave the library's behind.
  const mustStayApart = (source: string): boolean =>
    generated.has(source) || (archived && definesMain(survey.headers.text(source) ?? ""));
  const sources = mayBatch ? group.sources.filter((source) => !mustStayApart(source)) : [];
  const batches = mayBatch ? chooseBatches({ key, sources, everySource: request.sources, survey, size }, context) : [];
  const batched = new Set(batches.flatMap(({ members }) => members));
  const apart = group.sources.filter((source) => !batched.has(source));

  // Files that leave a batch for a while must not tip the choice of headers.
  const remembered = (mayBatch ? (context.tuning.of(key).batches ?? []) : []).map((batch) =>
    batch.map(([source]) => source),
  );
  const inBatches = new Set(remembered.flat());
  const compiles = [
    ...remembered.filter((members) => members.length > 0),
    ...group.sources.flatMap((source) => (inBatches.has(source) ? [] : [[source]])),
  ];
  const pch = precompiled(group, settings, compiles, context);
  const compile = (members: readonly string[], source: string, object: string): Action => {
    const usesPch = pch !== undefined && members.every(pch.suits);
    const { compilation } = usesPch ? pch : group;
    const action = members.length > 1 ? compilation.compileBatch(source, object) : compilation.compile(source, object);
    return { ...action, inputs: [...new Set([source, ...members, ...(usesPch ? pch.inputs : [])])] };
  };

  const actions = [...(pch?.actions ?? [])];
  for (const { name, members, anchor } of batches) {
    const file = `${folder}/unity/unity-${digestOf(key).replace(/\W/g, "").slice(0, 4)}-${name}${extname(members[0] as string)}`;
    const lines = batchLines(members, context);
    const action = compile(members, file, `${file}.o`);
    const label = `${members[0]} and ${members.length - 1} more`;
    actions.push(writeAction(owner, file, lines.map(([, line]) => `${line}\n`).join("")), { ...action, label });
    const batch = { group: key, file, members, isArchived: archived || !!build.bare };
    context.tuning.planned(`${file}.o`, { ...batch, lines: lines.map(([member]) => member) });
    for (const member of members) if (member !== anchor) objectOf.delete(member);
    objectOf.set(anchor, `${file}.o`);
  }
  for (const source of apart) actions.push(compile([source], source, objectOf.get(source) as string));
  return actions;
}

function precompiled(
  group: CompileGroup,
  settings: Settings,
  compiles: readonly (readonly string[])[],
  context: PlanContext,
): Precompiled | undefined {
  const { pch = context.fast ? "auto" : false } = settings.build;
  if (pch === false) return undefined;
  if (pch !== "auto") return namedHeader(pch, group, settings, context);
  if (context.purpose !== "build") return undefined;
  const sayWhyNot = (reason: string): undefined => {
    context.warnings.push(note(`'${settings.build.name}' gets no precompiled header: ${reason}`));
  };
  if (!group.compilation.suitsChosenHeaders)
    return sayWhyNot("it has a forced include, or is compiled on other machines");
  const { headers, suits, whyNone } = chooseHeaders(`${settings.owner} ${group.name}`, group, compiles, context);
  if (whyNone && (whyNone.isForMacro || context.explains)) sayWhyNot(whyNone.text);
  return headers.length === 0
    ? undefined
    : { ...precompile(group, settings, () => headers.map((name) => `#include <${name}>\n`).join("")), suits };
}

function namedPath(item: Item, cwd: string, group: CompileGroup, { world }: PlanContext): string {
  const path = fromRoot(cwd, item.text);
  if (world.kind(path) !== "file" && !group.compilation.rule.after?.includes(path)) {
    throw badInput(
      `the header '${item.text}' does not exist`,
      "give its path from the project file's folder, or write 'auto'",
      item.at(),
    );
  }
  return path;
}

function namedHeader(
  item: Item,
  group: CompileGroup,
  settings: Settings,
  context: PlanContext,
): Precompiled | undefined {
  const { world, purpose } = context;
  const path = namedPath(item, settings.cwd, group, context);
  // In a build of both languages, a header that only C++ can read is for the C++ sources.
  const isCxxOnly =
    !path.endsWith(".h") || (world.kind(path) === "file" && CXX_ONLY.test(world.text(path).replace(UNDER_IF_CXX, "")));
  if (group.compilation.language === "c" && isCxxOnly) return undefined;
  const suits = (): boolean => true;
  if (purpose === "index")
    return { actions: [], compilation: group.compilation.includingFirst(path), inputs: [], suits };
  const text = (stub: string): string =>
    `#include "${purpose === "build" ? within(process.cwd(), path) : relative(folderOf(stub), path)}"\n`;
  return { ...precompile(group, settings, text), suits };
}

/** What is precompiled is a stub in the build's folder, which includes the real headers. */
function precompile(
  { name, compilation }: CompileGroup,
  { folder, owner }: Settings,
  textFor: (stub: string) => string,
): Omit<Precompiled, "suits"> {
  const stub = `${folder}/pch/${digestOf(name).replace(/\W/g, "").slice(0, 6)}/precompiled.h`;
  const compile = { ...compilation.precompile(stub), label: `precompiled header for ${owner}` };
  const actions = [writeAction(owner, stub, textFor(stub)), compile];
  return { actions, compilation: compilation.includingFirst(stub), inputs: compile.outputs };
}
