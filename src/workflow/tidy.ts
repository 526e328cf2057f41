// `smake tidy`: a build whose actions check the project's own sources. What each has found is kept, and shown again.

import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Action } from "../action/action.ts";
import { graphOf } from "../action/graph.ts";
import { uncompiled } from "../bare/uncompiled.ts";
import { uniqueBy } from "../base/collections.ts";
import { EXIT_FAILED, note } from "../base/diagnostic.ts";
import { readText } from "../base/read.ts";
import { inTemporaryFolder, writeFile } from "../base/write.ts";
import { sourceCompiles } from "../export/compdb.ts";
import { reachable } from "../plan/context.ts";
import { mirrored } from "../plan/layout.ts";
import { runTool } from "../process/tool.ts";
import { languageOf } from "../source/languages.ts";
import { counted } from "../terminal/format.ts";
import { findingsIn, findTidy, tidyAction } from "../toolchain/analysis/tidy.ts";
import { build } from "./build.ts";
import type { Invocation } from "./invocation.ts";
import { plainPlan } from "./steps/database.ts";
import { type FreshPlan, plan } from "./steps/plan.ts";

export async function tidy(invocation: Invocation): Promise<number> {
  const { request, reporter, cancel } = invocation;
  const checked = await check(invocation, !request.fix || request.dryRun);
  if (!request.fix || request.dryRun || cancel.aborted || checked.actions.length === 0) return checked.status;
  const found = checked.actions.filter(
    ({ outputs }) => checked.status !== 0 || findingsIn(readText(outputs[0])).length > 0,
  );
  if (found.length > 0) await applyFixes(found, invocation);
  reporter.begin();
  invocation.files.expireAll();
  return (await check(invocation, true)).status;
}

async function check(invocation: Invocation, shows: boolean): Promise<{ status: number; actions: Action[] }> {
  const { request, reporter, screen } = invocation;
  let planned: Action[] = [];
  reporter.deed = ["check", "checked"];
  const ended = await build(
    { ...invocation, request: { ...request, verb: "tidy", keepGoing: true } },
    {
      receipt: async () => undefined,
      storedPlan: async () => undefined,
      async plan(own, selection) {
        const usual = await plan(own, selection);
        planned = await checksOf(usual);
        const { actions, housekeeping } = usual.work;
        return { ...usual, work: { actions: withNeeds(planned, actions), folders: [], housekeeping } };
      },
      launch: async () => 0,
    },
  );
  // In a bare folder a check that fails is recorded like one that does not, since its source may be another system's.
  const failures = new Map(
    planned.map((action) => [action, uncompiled(action.inputs[0] as string, action.outputs[0])]),
  );
  const actions = planned.filter((action) => !failures.get(action)?.isForeign);
  const status = ended || (!request.dryRun && actions.some((action) => failures.get(action)) ? EXIT_FAILED : 0);
  if (!shows || request.dryRun || invocation.cancel.aborted) return { status, actions };
  for (const [{ label }, failure] of failures)
    if (failure?.isForeign) reporter.diagnose([note(`${label} is not checked: ${failure.summary}`)]);
  // Each source that includes a header finds the same in it.
  const all = actions.flatMap(({ outputs }) => findingsIn(readText(outputs[0])));
  const findings = uniqueBy(all, (text) => stripVTControlCharacters(text).split("\n")[0]);
  for (const text of findings) screen.print(text.trimEnd());
  const totals = `${counted(findings.length, "warning")} for ${counted(actions.length, "source")}`;
  if (status === 0 && actions.length > 0) reporter.say(`clang-tidy has ${totals}`);
  return { status, actions };
}

/** Generated sources and those of other projects are not the user's to mend. */
async function checksOf({ fresh: { plan: built, selection, context }, world }: FreshPlan): Promise<Action[]> {
  const program = findTidy(world);
  const generated = new Set(built.actions.flatMap(({ outputs }) => outputs));
  const { goals } = await plainPlan(built, selection, context);
  const checks = new Map<string, Action>();
  for (const { settings, actions } of reachable(goals.map(({ unit }) => unit))) {
    if (settings.project.folder !== "" || settings.project.requiredAs !== undefined) continue;
    for (const compile of sourceCompiles(actions)) {
      const source = compile.label;
      const isOwn = !generated.has(source) && source[0] !== "/" && compile.optional !== "part";
      if (checks.has(source) || !isOwn || !/^c/.test(languageOf(source) ?? "")) continue;
      const output = `${settings.folder}+tidy/${mirrored(source)}.txt`;
      const action = await tidyAction(program, compile, settings.toolchain, output, world);
      checks.set(source, { ...action, optional: compile.optional });
    }
  }
  return [...checks.values()].sort((a, b) => (a.label < b.label ? -1 : 1));
}

/** With all that they wait for, such as the generators of headers. */
function withNeeds(checks: readonly Action[], others: readonly Action[]): Action[] {
  const { given } = graphOf([...others, ...checks]);
  const wanted = new Set(given.slice(others.length));
  for (const node of wanted) for (const needed of node.needs) wanted.add(needed);
  return given.filter((node) => wanted.has(node)).map(({ action }) => action);
}

/** One process takes them all, since only then does a header get each change once, and its users get theirs with it. */
function applyFixes(checks: readonly Action[], { reporter, cancel }: Invocation): Promise<void> {
  return inTemporaryFolder(async (folder) => {
    const entries = checks.map(({ rule, inputs, operands }) => {
      const file = resolve(inputs[0] as string);
      return { directory: resolve(rule.cwd), file, arguments: ["clang", ...operands.slice(2), "-c", file] };
    });
    writeFile(`${folder}/compile_commands.json`, JSON.stringify(entries));
    const { tool, flags } = (checks[0] as Action).rule;
    reporter.say("applying clang-tidy's fixes");
    const files = entries.map(({ file }) => file);
    const { output } = await runTool([...tool, ...flags, "--fix", "-p", folder, ...files], { cancel });
    const said = /^(clang-tidy applied|Found compiler errors).*/m.exec(output)?.[0];
    reporter.say(said?.replace(/\.$/, "") ?? "clang-tidy has no fix for what it found");
  });
}
