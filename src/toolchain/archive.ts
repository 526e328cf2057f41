// Spells the command that makes a static library.
import { basename } from "node:path";
import type { Action } from "../action/action.ts";
import type { Locator } from "../base/item.ts";
import { operand } from "../base/paths.ts";
import { wordsOf } from "../base/shell.ts";
import { identityOf, requireProgram } from "../world/programs.ts";
import type { World } from "../world/world.ts";
import type { Driver } from "./driver.ts";
import type { Platform } from "./platform.ts";

export interface ArchiveRequest {
  readonly owner: string;
  readonly at: Locator;
  readonly hasCxx: boolean;
  readonly objects: readonly string[];
  readonly output: string;
}

export function archiveAction(driver: Driver, platform: Platform, request: ArchiveRequest, world: World): Action {
  const { cwd } = driver;
  const { owner, at, objects, output } = request;
  const cross = /^(.*-)(?:gcc|g\+\+|cc|c\+\+)(?:-[\d.]+)?$/.exec(driver.command.at(-1) ?? "")?.[1];
  const tool = wordsOf(world.env("AR") ?? "");
  if (tool.length === 0) tool.push(cross && world.which(`${cross}ar`, cwd) ? `${cross}ar` : "ar");
  requireProgram(tool[0] as string, cwd, { text: "", at }, "the archiver", world);
  return {
    // "q" appends, where "r" would let two objects with one name replace each other.
    rule: {
      kind: "archive",
      owner,
      cwd,
      tool,
      // "D" leaves out times and owners, which not every system's ar does of itself.
      flags: [platform.archiverReadsResponseFiles && world.env("SOURCE_DATE_EPOCH") ? "qcsD" : "qcs"],
      toolVariable: "AR",
      context: { "the archiver": identityOf(tool, cwd, world) },
      responseFile: platform.archiverReadsResponseFiles,
    },
    label: basename(output),
    operands: [output, ...objects].map((path) => operand(cwd, path)),
    inputs: objects,
    outputs: [output],
  };
}
