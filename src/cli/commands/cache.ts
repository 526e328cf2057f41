// `smake cache` and `smake cache clear`.

import { existsSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { ownFolders } from "../../base/ownership.ts";
import { moveFolder, remove } from "../../base/write.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { storeIn, storeStatistics } from "../../requires/store.ts";
import { formatSize } from "../../terminal/format.ts";
import type { CommandHandler } from "./handler.ts";
import { print } from "./handler.ts";

export const cache: CommandHandler = async ({ request: { words }, start, reporter }, args) => {
  if (words.length > 0 && words.join() !== "clear") {
    throw badInput(`unknown cache command '${words.join(" ")}'`, "use 'smake cache' or 'smake cache clear'");
  }
  const store = new CacheStore(start.startedIn);
  const { hits, misses, bytes } = store.statistics();
  const libraries = storeIn(store.folder);
  const stored = storeStatistics(libraries);
  const { folder, limit } = store;
  if (words.length > 0) {
    // Whatever else the user keeps in the cache folder stays.
    if (!args.has("dry-run")) for (const each of [store.root, libraries]) removeWhole(each);
    reporter.say(
      `${args.has("dry-run") ? "would remove" : "removed"} ${formatSize(bytes + stored.bytes)} from ${folder}`,
    );
    return 0;
  }
  if (args.has("json"))
    return print(
      `${JSON.stringify({ folder, bytes, limit, hits, misses, store: { folder: libraries, ...stored } })}\n`,
    );
  return print(`folder  ${folder}
size    ${formatSize(bytes)} of ${formatSize(limit)}
hits    ${hits}
misses  ${misses}
store   ${formatSize(stored.bytes)}: ${stored.sources} fetched, ${stored.builds} built by their own tools\n`);
};

/** The folder is renamed first, so that no other smake finds half a library in it. */
function removeWhole(folder: string): void {
  ownFolders.add(folder).add(`${folder}.old`);
  if (existsSync(folder)) attempt(() => moveFolder(folder, `${folder}.old`));
  for (const each of [`${folder}.old`, folder]) remove(each);
}
