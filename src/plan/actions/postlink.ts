// Plans a build's `postlink`.

import { basename, resolve } from "node:path";
import type { Action, GenerateAction } from "../../action/action.ts";
import { folderOf, fromRoot, operand, within } from "../../base/paths.ts";
import { inTurn, quote, quoteCommand, readQuoting, spelledFor } from "../../base/shell.ts";
import { identityOf } from "../../world/programs.ts";
import type { Settings } from "../context.ts";
import { isShared, librariesOf, type PlanContext, reachable, type Unit } from "../context.ts";
import { mirrored } from "../layout.ts";
import { resolveFiles } from "../sources.ts";
import { commandRule, variablesIn } from "./generate.ts";

const TOOLS = /^(OBJCOPY|OBJDUMP|STRIP|SIZE|NM|READELF|AR)$/;
const STARTS_RESULT = /(^|[;&|(`\n])\s*(\w+=\S*\s+)*["']?(\.\/)?<>/;

/** Where a result with a postlink is linked. The commands get a copy, so they may change it without making the link stale. */
export function linkedPath(result: string): string {
  return `${folderOf(folderOf(result))}/linked/${basename(result)}`;
}

/** The files that a build's postlinks write, beside its result. */
export function postlinkProducts({ build, cwd }: Settings): string[] {
  return [...new Set(build.postlinks.flatMap(({ outputs }) => outputs.map(({ text }) => fromRoot(cwd, text))))];
}

/** Returns the action that copies what `link` has written to the folder of `result`, and runs the commands there. */
export async function planPostlink(
  unit: Unit,
  link: Action,
  result: string,
  context: PlanContext,
): Promise<GenerateAction> {
  const { settings } = unit;
  const { build, cwd, toolchain, project } = settings;
  const run = inTurn(build.postlinks.map((each) => each.run));
  const products = postlinkProducts(settings);
  const { at } = build.postlinks[0] ?? build;
  const copies = link.outputs.map((path) => within(folderOf(result), basename(path)));
  const copying = link.outputs.map((path, i) =>
    quoteCommand(["cp", operand(cwd, path), operand(cwd, copies[i] as string)]),
  );
  const tools = new Map<string, string[]>();
  for (const name of variablesIn(run).filter((each) => TOOLS.test(each))) {
    tools.set(name, await toolchain.tool(name.toLowerCase(), undefined, at));
  }
  const coming = new Set(reachable([unit]).flatMap(({ provides }) => provides));
  const named = build.postlinks.flatMap((each) => each.inputs);
  const inputs = resolveFiles(named, project, { what: "input", willExist: (file) => coming.has(file) }, context);
  // A program stays the same when only the code of its shared libraries changes, but what it prints may not.
  const loaded = STARTS_RESULT.test(run)
    ? librariesOf(unit).flatMap((each) => (isShared(each) && each.result) || [])
    : [];
  const script = [
    ...[...tools].map(([name, words]) => `export ${name}=${quote(words.join(" "))}; `),
    `${copying.join(" && ")} || exit; `,
    context.world.preludes.get(cwd) ?? "",
    run.replace(/<>/g, (_, i: number) =>
      spelledFor(readQuoting(run).innermost[i], /\bcd\s/.test(run) ? resolve(result) : operand(cwd, result)),
    ),
  ].join("");
  const rule = commandRule(run.replaceAll("<>", ""), settings, (file) => products.includes(file), context.world);
  const identities = identityOf([...tools.values()].flat(), cwd, context.world);
  return {
    kind: "generate",
    rule: { ...rule, context: { ...rule.context, "the toolchain's tools": identities } },
    label: products.length > 0 ? products.join(", ") : basename(result),
    operands: [script],
    inputs: [...link.outputs, ...inputs, ...loaded],
    outputs: [...products, ...copies] as [string, ...string[]],
  };
}

/**
 * The same for the second link of an install. The commands write their products where the first postlink did, so those are
 * put back afterwards, and the new ones go beside the result. `after` must have all that reads the old ones.
 */
export async function planSecondPostlink(
  unit: Unit,
  link: Action,
  result: string,
  after: readonly string[],
  context: PlanContext,
): Promise<{ readonly action: GenerateAction; readonly moved: ReadonlyMap<string, string> }> {
  const usual = await planPostlink(unit, link, result, context);
  const products = postlinkProducts(unit.settings);
  const moved = new Map(products.map((path) => [path, `${folderOf(result)}/products/${mirrored(path)}`]));
  const forEach = (command: (path: string, copy: string) => string): string[] =>
    [...moved].map((pair) =>
      command(...(pair.map((path) => quote(operand(unit.settings.cwd, path))) as [string, string])),
    );
  const script = [
    ...forEach((path, copy) => `cp -p ${path} ${copy}.old || exit`),
    `(${usual.operands[0]}\n); status=$?`,
    ...forEach((path, copy) => `cp ${path} ${copy}; mv ${copy}.old ${path} || exit`),
    "exit $status",
  ];
  const outputs = [...usual.outputs.slice(products.length), ...moved.values()] as [string, ...string[]];

  return {
    action: { ...usual, rule: { ...usual.rule, after }, operands: [script.join("; ")], outputs },
    moved,
  };
}
