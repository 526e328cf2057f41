// The program that compiles are run through: ccache, sccache, distcc or icecc.
import { basename } from "node:path";
import { implied } from "../project/model.ts";
import type { PlanContext, Settings } from "./context.ts";
import { type Driver, requireProgram } from "./toolchain.ts";
import { expandWords } from "./words.ts";

/** SMAKE_LAUNCHER wins over the project file, since which one is at hand depends on the machine. */
export async function launcherFor({ build, cwd }: Settings, driver: Driver, context: PlanContext): Promise<string[]> {
  const { premises } = context;
  if (driver.family === "other" || context.purpose !== "build") return [];
  const fromEnvironment = premises.env("SMAKE_LAUNCHER");
  const item = fromEnvironment ? implied(fromEnvironment) : build.launcher;
  const words = item && item.text !== "none" ? await expandWords([item], cwd, context) : [];
  if (item && words[0]) requireProgram(words[0], cwd, item, "the launcher", premises);
  // ccache's direct mode overlooks a new header that shadows an old one. smake's own cache does that job, and does not.
  const isCcache = [...words, ...driver.command, premises.which(driver.command[0] ?? "", cwd) ?? ""].some(
    (word) => basename(word) === "ccache" || word.includes("/ccache/"),
  );
  return isCcache ? ["env", "CCACHE_NODIRECT=1", "CCACHE_NODEPEND=1", ...words] : words;
}
