// Plans a group's compiles with `unity` and `pch`. Batches and precompiled headers are only more actions.
import { extname, relative } from "node:path";
import type { Action } from "../base/action.ts";
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { folderOf, fromRoot, operand, within } from "../base/paths.ts";
import type { Item } from "../project/model.ts";
import { type CompileGroup, compileAction } from "./compile-rules.ts";
import type { PlanContext, Settings } from "./context.ts";
import { chooseHeaders } from "./pch.ts";
import { placeContext } from "./programs.ts";
import { ProjectHeaders } from "./project-headers.ts";
import { writeAction } from "./publish.ts";
import { batchLines, chooseBatches } from "./unity.ts";

export interface Accelerated {
  readonly actions: Action[];
  /** The object that holds each batched source. */
  readonly batchOf: Map<string, string>;
}

interface Precompiled {
  readonly actions: readonly Action[];
  /** The group, as it compiles with the header. */
  readonly group: CompileGroup;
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
  const generated = new Set(group.rule.after);
  // Objects that the user asked for by name must all be made.
  const keepsObjects =
    build.nolink || build.outputDir || build.outputFormat || (type === "objects" && build.type !== "objects");
  const size = build.unity ?? (context.fast ? 0 : undefined);
  const mayBatch = typeof size === "number" && context.purpose === "build" && !keepsObjects;
  const request = {
    key,
    sources: group.sources.filter((source) => !generated.has(source)),
    headers: new ProjectHeaders(group.rule, context.premises),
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
    const action = compileAction(usesPch ? pch.group : group, source, object);
    return { ...action, inputs: [...new Set([source, ...members, ...(usesPch ? pch.inputs : [])])] };
  };

  const result: Accelerated = { actions: [...(pch?.actions ?? [])], batchOf: new Map() };
  for (const [position, members] of batches.entries()) {
    if (members.length < 2) continue;
    const file = `${folder}/unity/unity-${digestOf(key).replace(/\W/g, "").slice(0, 4)}-${position}${extname(members[0] as string)}`;
    const lines = batchLines(members, context);
    const action = compile(members, file, `${file}.o`);
    // The members are included by absolute path. This keeps __FILE__ as it is without batches.
    const sameNames = process.cwd().includes("=")
      ? []
      : [`-fmacro-prefix-map=${within(process.cwd(), settings.cwd)}/=`];
    result.actions.push(writeAction(owner, file, lines.map(([, line]) => `${line}\n`).join("")), {
      ...action,
      label: `${members[0]} and ${members.length - 1} more`,
      operands: [...sameNames, ...action.operands],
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
  // A forced include comes before the chosen headers and may configure them. Compile servers cannot use the result.
  const isPointless =
    group.allFlags.some((word) => /^-i(nclude|macros)/.test(word)) ||
    group.rule.launcher?.some((word) => /distcc|icecc/.test(word));
  if (context.purpose !== "build" || isPointless) return undefined;
  const { headers, suits } = chooseHeaders(`${settings.owner} ${group.name}`, group, compiles, context);
  return headers.length === 0
    ? undefined
    : { ...precompile(group, settings, () => headers.map((name) => `#include <${name}>\n`).join("")), suits };
}

function namedHeader(
  item: Item,
  group: CompileGroup,
  settings: Settings,
  { premises, purpose }: PlanContext,
): Precompiled | undefined {
  const path = fromRoot(settings.cwd, item.text);
  if (premises.kind(path) !== "file" && !group.rule.after?.includes(path)) {
    throw badInput(
      `the header '${item.text}' does not exist`,
      "give its path from the project file's folder, or write 'auto'",
      item.at(),
    );
  }
  // In a build of both languages, a header that only C++ can read is for the C++ sources.
  const isCxxOnly =
    !path.endsWith(".h") ||
    (premises.kind(path) === "file" &&
      /^\s*#\s*include\s*<\w+>|^\s*(namespace|template|class|using)\b/m.test(
        premises
          .read(path)
          .toString()
          .replace(/^\s*#\s*if[\s\S]*?__cplusplus[\s\S]*?#\s*endif/gm, ""),
      ));
  if (group.language === "c" && isCxxOnly) return undefined;
  const suits = (): boolean => true;
  if (purpose === "index") {
    const flags = ["-include", operand(settings.cwd, path), ...group.rule.flags];
    return { actions: [], group: { ...group, rule: { ...group.rule, flags } }, inputs: [], suits };
  }
  const text = (stub: string): string =>
    `#include "${purpose === "build" ? within(process.cwd(), path) : relative(folderOf(stub), path)}"\n`;
  return { ...precompile(group, settings, text), suits };
}

/** gcc and clang both take STUB.gch in place of a STUB that is included first. */
function precompile(
  group: CompileGroup,
  { folder, owner, cwd }: Settings,
  textFor: (stub: string) => string,
): Omit<Precompiled, "suits"> {
  const { rule, driver, language } = group;
  const stub = `${folder}/pch/${digestOf(group.name).replace(/\W/g, "").slice(0, 6)}/precompiled.h`;
  const output = `${stub}.gch`;
  // clang would refuse the result once a header had merely been touched.
  const privateFlags = [
    ...(rule.privateFlags ?? []),
    ...(driver.family === "clang" ? ["-Xclang", "-fno-pch-timestamp"] : []),
  ];
  const compile: Action = {
    rule: { ...rule, privateFlags, launcher: undefined, context: { ...rule.context, ...placeContext() } },
    label: `precompiled header for ${owner}`,
    operands: ["-x", `${language}-header`, "-c", operand(cwd, stub), "-o", operand(cwd, output)],
    inputs: [stub],
    outputs: [output],
  };
  const using = { ...group, rule: { ...rule, flags: ["-include", operand(cwd, stub), ...rule.flags] } };
  return { actions: [writeAction(owner, stub, textFor(stub)), compile], group: using, inputs: [output] };
}
