// Plans a group's compiles with `unity` and `pch`. Batches and precompiled headers are only more actions.
import { extname, relative } from "node:path";
import type { Action } from "../../action/action.ts";
import { badInput } from "../../base/diagnostic.ts";
import { digestOf } from "../../base/digest.ts";
import type { Item } from "../../base/item.ts";
import { folderOf, fromRoot, within } from "../../base/paths.ts";
import type { Compilation } from "../../toolchain/compile.ts";
import type { CompileGroup } from "../actions/compile.ts";
import { writeAction } from "../actions/publish.ts";
import type { PlanContext, Settings } from "../context.ts";
import { chooseHeaders } from "./pch.ts";
import { ProjectHeaders } from "./project-headers.ts";
import { batchLines, chooseBatches } from "./unity.ts";

export interface Accelerated {
  readonly actions: Action[];
  /** The object that holds each batched source. */
  readonly batchOf: Map<string, string>;
}

interface Precompiled {
  readonly actions: readonly Action[];
  /** How to compile with the header. */
  readonly compilation: Compilation;
  readonly inputs: readonly string[];
  readonly suits: (source: string) => boolean;
}

export function accelerate(
  group: CompileGroup,
  settings: Settings,
  objectOf: ReadonlyMap<string, string>,
  context: PlanContext,
): Accelerated {
  const { build, folder, owner, type } = settings;
  const key = `${owner} ${group.name}`;
  const generated = new Set(group.compilation.rule.after);
  // Objects that the user asked for by name must all be made.
  const keepsObjects =
    build.nolink || build.outputDir || build.outputFormat || (type === "objects" && build.type !== "objects");
  const size = build.unity ?? (context.fast ? 0 : undefined);
  const mayBatch = typeof size === "number" && context.purpose === "build" && !keepsObjects;
  const request = {
    key,
    sources: group.sources.filter((source) => !generated.has(source)),
    headers: new ProjectHeaders(group.compilation.rule, context.world),
    size: Number(size),
    isArchived: type === "static",
  };
  const batches = mayBatch ? chooseBatches(request, context) : [];
  const batched = new Set(batches.filter((members) => members.length > 1).flat());
  const apart = group.sources.filter((source) => !batched.has(source));

  // Files that leave a batch for a while must not tip the choice of headers.
  const settled = (mayBatch ? (context.tuning.of(key).batches ?? []) : []).map((batch) =>
    batch.map(([source]) => source),
  );
  const inBatches = new Set(settled.flat());
  const compiles = [
    ...settled.filter((members) => members.length > 0),
    ...group.sources.flatMap((source) => (inBatches.has(source) ? [] : [[source]])),
  ];
  const pch = precompiled(group, settings, compiles, context);
  const compile = (members: readonly string[], source: string, object: string): Action => {
    const usesPch = pch !== undefined && members.every(pch.suits);
    const { compilation } = usesPch ? pch : group;
    const action = members.length > 1 ? compilation.compileBatch(source, object) : compilation.compile(source, object);
    return { ...action, inputs: [...new Set([source, ...members, ...(usesPch ? pch.inputs : [])])] };
  };

  const result: Accelerated = { actions: [...(pch?.actions ?? [])], batchOf: new Map() };
  for (const [position, members] of batches.entries()) {
    if (members.length < 2) continue;
    const file = `${folder}/unity/unity-${digestOf(key).replace(/\W/g, "").slice(0, 4)}-${position}${extname(members[0] as string)}`;
    const lines = batchLines(members, context);
    const action = compile(members, file, `${file}.o`);
    result.actions.push(writeAction(owner, file, lines.map(([, line]) => `${line}\n`).join("")), {
      ...action,
      label: `${members[0]} and ${members.length - 1} more`,
    });
    context.tuning.planned(`${file}.o`, {
      group: key,
      file,
      members,
      lines: lines.map(([member]) => member),
      isArchived: request.isArchived,
    });
    for (const member of members) result.batchOf.set(member, `${file}.o`);
  }
  for (const source of apart) result.actions.push(compile([source], source, objectOf.get(source) as string));
  return result;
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
  if (context.purpose !== "build" || !group.compilation.suitsChosenHeaders) return undefined;
  const { headers, suits } = chooseHeaders(`${settings.owner} ${group.name}`, group, compiles, context);
  return headers.length === 0
    ? undefined
    : { ...precompile(group, settings, () => headers.map((name) => `#include <${name}>\n`).join("")), suits };
}

function namedHeader(
  item: Item,
  group: CompileGroup,
  settings: Settings,
  { world, purpose }: PlanContext,
): Precompiled | undefined {
  const path = fromRoot(settings.cwd, item.text);
  if (world.kind(path) !== "file" && !group.compilation.rule.after?.includes(path)) {
    throw badInput(
      `the header '${item.text}' does not exist`,
      "give its path from the project file's folder, or write 'auto'",
      item.at(),
    );
  }
  // In a build of both languages, a header that only C++ can read is for the C++ sources.
  const isCxxOnly =
    !path.endsWith(".h") ||
    (world.kind(path) === "file" &&
      /^\s*#\s*include\s*<\w+>|^\s*(namespace|template|class|using)\b/m.test(
        world
          .read(path)
          .toString()
          .replace(/^\s*#\s*if[\s\S]*?__cplusplus[\s\S]*?#\s*endif/gm, ""),
      ));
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
