// `smake cache` and `smake cache clear`.
import { badInput } from "../../base/diagnostic.ts";
import { CacheStore } from "../../engine/store/cache-store.ts";
import { formatSize } from "../../terminal/format.ts";
import type { CommandHandler } from "../dispatch.ts";

export const cache: CommandHandler = async ({ request: { words }, start, reporter }, args) => {
  if (words.length > 0 && words.join() !== "clear") {
    throw badInput(`unknown cache command '${words.join(" ")}'`, "use 'smake cache' or 'smake cache clear'");
  }
  const store = new CacheStore(start.startedIn);
  const { hits, misses, bytes } = store.statistics();
  if (words.length > 0) {
    if (!args.has("dry-run")) store.clear();
    reporter.say(`${args.has("dry-run") ? "would remove" : "removed"} ${formatSize(bytes)} from ${store.folder}`);
  } else if (args.has("json")) {
    process.stdout.write(`${JSON.stringify({ folder: store.folder, bytes, limit: store.limit, hits, misses })}\n`);
  } else {
    process.stdout.write(
      `folder  ${store.folder}\nsize    ${formatSize(bytes)} of ${formatSize(store.limit)}\nhits    ${hits}\nmisses  ${misses}\n`,
    );
  }
  return 0;
};
