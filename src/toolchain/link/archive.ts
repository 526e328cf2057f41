// Spells the command that makes a static library.

import { basename } from "node:path";
import type { ArchiveAction } from "../../action/action.ts";
import type { Locator } from "../../base/item.ts";
import { operand } from "../../base/paths.ts";
import { identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import type { Platform } from "../platform.ts";

export interface ArchiveRequest {
  readonly owner: string;
  readonly at: Locator;
  readonly hasCxx: boolean;
  readonly objects: readonly string[];
  readonly output: string;
}

export function archiveAction(
  tool: readonly string[],
  cwd: string,
  platform: Platform,
  request: ArchiveRequest,
  world: World,
): ArchiveAction {
  const { owner, objects, output } = request;
  return {
    kind: "archive",
    // "q" appends, where "r" would let two objects with one name replace each other.
    rule: {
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
