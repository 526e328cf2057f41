// Plans a static library's archive.
import { basename } from "node:path";
import type { Action } from "../base/action.ts";
import { isLinkable } from "../base/languages.ts";
import { operand } from "../base/paths.ts";
import { wordsOf } from "../base/shell.ts";
import { allObjects, type PlanContext, type Unit } from "./context.ts";
import { IS_MACOS } from "./layout.ts";
import { identityOf } from "./programs.ts";
import { driverFor, requireProgram } from "./toolchain.ts";

export async function planArchive(unit: Unit, output: string, context: PlanContext): Promise<Action> {
  const { premises } = context;
  const { cwd, owner, build } = unit.settings;
  const driver = await driverFor(unit.settings, unit.hasCxx ? "c++" : "c", context);
  const cross = /^(.*-)(?:gcc|g\+\+|cc|c\+\+)(?:-[\d.]+)?$/.exec(driver.command.at(-1) ?? "")?.[1];
  const tool = wordsOf(premises.env("AR") ?? "");
  if (tool.length === 0) tool.push(cross && premises.which(`${cross}ar`, cwd) ? `${cross}ar` : "ar");
  requireProgram(tool[0] as string, cwd, { text: "", at: build.at }, "the archiver", premises);
  const objects = allObjects(unit).filter((path) => !isLinkable(path) || path.endsWith(".o"));
  return {
    // "q" appends, where "r" would let two objects with one name replace each other.
    rule: {
      kind: "archive",
      owner,
      cwd,
      tool,
      flags: ["qcs"],
      toolVariable: "AR",
      context: { "the archiver": identityOf(tool, cwd, premises) },
      responseFile: !IS_MACOS,
    },
    label: basename(output),
    operands: [output, ...objects].map((path) => operand(cwd, path)),
    inputs: objects,
    outputs: [output],
  };
}
