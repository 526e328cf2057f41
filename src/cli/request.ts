// Turns the command line into a request. The up-to-date build runs this too.
import { resolve } from "node:path";
import type { Request } from "../workflow/request.ts";
import type { Arguments } from "./arguments.ts";

export function requestOf(args: Arguments, startedIn: string): Request {
  const { command, words, passed, variables, jobs, values, has } = args;
  const verb = (["build", "run", "test"] as const).find((name) => name === (command ?? words[0]));
  const mayBeTarget = verb !== undefined && command === undefined;
  const folder = resolve(startedIn, ...args.directories);
  const buildFolder = values["build-dir"];
  return {
    key: JSON.stringify([command, words, variables, values.mode, values.fast, values.toolchain, values.locked]),
    verb: verb ?? "default",
    mayBeTarget,
    words: mayBeTarget ? words.slice(1) : words,
    passed,
    variables,
    folder,
    buildFolder: buildFolder ? resolve(folder, buildFolder) : undefined,
    file: values.file,
    mode: values.mode,
    // For one run, the word that `smake config` keeps means the same as -t.
    toolchain:
      values.toolchain ?? variables.findLast((word) => word.startsWith("toolchain="))?.slice("toolchain=".length),
    isToolchainVariable: values.toolchain === undefined,
    output: values.output,
    junit: values.junit,
    jobs,
    fast: has("fast"),
    keepGoing: has("keep-going"),
    dryRun: has("dry-run"),
    noCache: has("no-cache"),
    force: has("force"),
    fix: has("fix"),
    here: has("here"),
    poll: has("poll"),
    offline: has("offline"),
    locked: has("locked"),
  };
}
