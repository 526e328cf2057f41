// Runs the prebuilds of the selected targets.
import { setTimeout as delay } from "node:timers/promises";
import { EXIT_FAILED, SmakeError } from "../../base/diagnostic.ts";
import { TICK_MILLISECONDS } from "../../base/stamp.ts";
import { fillCommands } from "../../launch/placeholders.ts";
import { targetPath } from "../../plan/layout.ts";
import type { Invocation } from "../invocation.ts";
import { runCommands } from "./launch.ts";
import type { Selection } from "./select.ts";

export async function prebuild(invocation: Invocation, { goals }: Selection): Promise<boolean> {
  // Several targets often share one, and once is enough.
  const scripts = new Map(
    goals.map(({ target, prebuild }) => [JSON.stringify(fillCommands(prebuild, targetPath(target.name))), target.name]),
  );
  scripts.delete("[]");
  for (const [script, name] of scripts) {
    const status = await runCommands(invocation, `the prebuild of '${name}'`, JSON.parse(script));
    if (status !== 0) throw new SmakeError([], status > 128 ? status : EXIT_FAILED);
  }
  if (scripts.size === 0) return false;
  // What it wrote must not look as if it were saved during the first compile.
  await delay(TICK_MILLISECONDS + 1);
  invocation.files.expireAll();
  return true;
}
