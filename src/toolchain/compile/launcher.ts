// The program that compiles are run through: ccache, sccache, distcc or icecc.
import { basename } from "node:path";
import { type Item, implied } from "../../base/item.ts";
import { requireProgram } from "../../world/programs.ts";
import { expandWords, type WorldContext } from "../../world/words.ts";
import { type Driver, FAMILIES } from "../driver.ts";

/** SMAKE_LAUNCHER wins over the project file, since which one is at hand depends on the machine. */
export async function launcherFor(named: Item | undefined, driver: Driver, context: WorldContext): Promise<string[]> {
  const { world } = context;
  const { cwd, family } = driver;
  if (!FAMILIES[family].isKnown || context.purpose !== "build") return [];
  const fromEnvironment = world.env("SMAKE_LAUNCHER");
  const item = fromEnvironment ? implied(fromEnvironment) : named;
  const words = item && item.text !== "none" ? await expandWords([item], cwd, context) : [];
  if (item && words[0]) requireProgram(words[0], cwd, item, "the launcher", world);
  // The direct mode of ccache and sccache overlooks a new header that shadows an old one. smake's own cache does that
  // job, and does not.
  const isCcache = [...words, ...driver.command, world.which(driver.command[0] ?? "", cwd) ?? ""].some(
    (word) => basename(word) === "ccache" || word.includes("/ccache/"),
  );
  if (words.some((word) => basename(word) === "sccache")) return ["env", "SCCACHE_DIRECT=false", ...words];
  return isCcache ? ["env", "CCACHE_NODIRECT=1", "CCACHE_NODEPEND=1", ...words] : words;
}
