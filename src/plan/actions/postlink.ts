// Plans a build's `postlink`.

import { basename, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { badInput } from "../../base/diagnostic.ts";
import { fromRoot, operand } from "../../base/paths.ts";
import { inTurn, quote, quoteCommand, readQuoting, spelledFor } from "../../base/shell.ts";
import { companionsOf } from "../../toolchain/platform.ts";
import { identityOf } from "../../world/programs.ts";
import { type PlanContext, reachable, type Unit } from "../context.ts";
import { resolveFiles } from "../sources.ts";
import { commandRule, variablesIn } from "./generate.ts";

export interface Postlink {
  /** Where the link is to write. */
  readonly linked: string;
  readonly action: Action;
  readonly products: readonly string[];
}

const TOOLS = /^(OBJCOPY|OBJDUMP|STRIP|SIZE|NM|READELF|AR)$/;

/** A program is linked elsewhere and copied, so that the commands may change it without making the link stale. */
export async function planPostlink(unit: Unit, result: string, context: PlanContext): Promise<Postlink> {
  const { settings } = unit;
  const { build, cwd, type, toolchain, project } = settings;
  const run = inTurn(build.postlinks.map((each) => each.run));
  const products = [
    ...new Set(build.postlinks.flatMap(({ outputs }) => outputs.map(({ text }) => fromRoot(cwd, text)))),
  ];
  const isStaged = type === "executable" && companionsOf(result, toolchain.platform).length === 0;
  const linked = isStaged ? `${settings.folder}/linked/${basename(result)}` : result;
  const [first, ...others] = [...products, ...(isStaged ? [result] : [])];
  if (first === undefined) {
    throw badInput(
      "this postlink needs 'outputs'",
      "only a native program can be changed in place",
      build.postlinks[0]?.at(),
    );
  }
  const tools = new Map<string, string[]>();
  for (const name of variablesIn(run).filter((each) => TOOLS.test(each))) {
    tools.set(name, await toolchain.tool(name.toLowerCase(), undefined, build.postlinks[0]?.at));
  }
  const coming = new Set(reachable([unit]).flatMap(({ provides }) => provides));
  const inputs = resolveFiles(
    build.postlinks.flatMap((each) => each.inputs),
    project,
    { what: "input", willExist: (file) => coming.has(file) },
    context,
  );
  const script = [
    ...[...tools].map(([name, words]) => `export ${name}=${quote(words.join(" "))}; `),
    isStaged ? `${quoteCommand(["cp", operand(cwd, linked), operand(cwd, result)])} || exit; ` : "",
    run.replace(/<>/g, (_, i: number) =>
      spelledFor(readQuoting(run).innermost[i], /\bcd\s/.test(run) ? resolve(result) : operand(cwd, result)),
    ),
  ].join("");
  const rule = commandRule(run.replaceAll("<>", ""), settings, (file) => products.includes(file), context.world);
  const identities = identityOf([...tools.values()].flat(), cwd, context.world);
  return {
    linked,
    products,
    action: {
      rule: { ...rule, context: { ...rule.context, "the toolchain's tools": identities } },
      label: products.length > 0 ? products.join(", ") : basename(result),
      operands: [script],
      inputs: [linked, ...inputs],
      outputs: [first, ...others],
    },
  };
}
