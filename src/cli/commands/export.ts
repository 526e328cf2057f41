// `smake export`.
import { badInput, EXIT_BAD_INPUT, SmakeError } from "../../base/diagnostic.ts";
import { compilationDatabase, isGeneratedDatabase } from "../../export/compdb.ts";
import { namedTargets } from "../../plan/modes.ts";
import { planSelection, select } from "../builder.ts";
import type { CommandHandler } from "../invocation.ts";
import { exportPath, writeExport } from "../write-export.ts";

export const exportProject: CommandHandler = async (invocation, [format, ...words]) => {
  if (format !== "compdb") throw badInput("export what?");
  const loaded = await invocation.load();
  const { plan, warnings } = await planSelection(
    invocation,
    select(invocation, loaded, () => namedTargets(loaded.project, words)),
    { purpose: "index" },
  );
  invocation.reporter.diagnose(warnings);
  if (plan.goals.length === 0) throw new SmakeError(plan.errors);
  invocation.reporter.diagnose(plan.errors);
  const text = compilationDatabase(plan.actions.filter(({ rule }) => rule.kind === "compile"));
  await writeExport(invocation, {
    path: exportPath(invocation, "compile_commands.json"),
    text,
    isGenerated: isGeneratedDatabase,
  });
  return plan.errors.length > 0 ? EXIT_BAD_INPUT : 0;
};
