// `smake cache` and `smake cache clear`.

import { renameSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { removeTree, storeIn, storeStatistics } from "../../requires/store.ts";
import { formatSize } from "../../terminal/format.ts";
import type { CommandHandler } from "../dispatch.ts";

export const cache: CommandHandler = async ({ request: { words }, start, reporter }, args) => {
  if (words.length > 0 && words.join() !== "clear") {
    throw badInput(`unknown cache command '${words.join(" ")}'`, "use 'smake cache' or 'smake cache clear'");
  }
  const store = new CacheStore(start.startedIn);
  const { hits, misses, bytes } = store.statistics();
  const libraries = storeIn(store.folder);
  const stored = storeStatistics(libraries);
  if (words.length > 0) {
    if (!args.has("dry-run")) {
      store.clear();
      // In one step, so that no other smake finds half a library.
      attempt(() => renameSync(libraries, `${libraries}.old`));
      for (const folder of [`${libraries}.old`, libraries]) removeTree(folder);
    }
    reporter.say(
      `${args.has("dry-run") ? "would remove" : "removed"} ${formatSize(bytes + stored.bytes)} from ${store.folder}`,
    );
  } else if (args.has("json")) {
    process.stdout.write(
      `${JSON.stringify({ folder: store.folder, bytes, limit: store.limit, hits, misses, store: { folder: libraries, ...stored } })}\n`,
    );
  } else {
    process.stdout.write(
      `folder  ${store.folder}\nsize    ${formatSize(bytes)} of ${formatSize(store.limit)}\nhits    ${hits}\nmisses  ${misses}\nstore   ${formatSize(stored.bytes)}: ${stored.sources} fetched, ${stored.builds} built by their own tools\n`,
    );
  }
  return 0;
};
