// Sets up an engine as the command line asks.
import { CacheStore } from "../engine/cache-store.ts";
import { Engine, type EngineOptions } from "../engine/engine.ts";
import type { Invocation } from "./invocation.ts";
import { jobCount } from "./jobs.ts";

export function newEngine(invocation: Invocation, excuses: EngineOptions["excuses"] = () => false): Engine {
  const { args, start, files, reporter } = invocation;
  return new Engine(files, {
    jobs: jobCount(invocation),
    keepGoing: args.has("keep-going"),
    dryRun: args.has("dry-run"),
    store: args.has("no-cache") ? undefined : new CacheStore(start.startedIn),
    emit: (event) => reporter.handle(event),
    excuses,
  });
}
