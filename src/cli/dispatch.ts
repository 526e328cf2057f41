// Decides which command the words mean, and loads only that one.
import { diagnosticsOf } from "../base/diagnostic.ts";
import { statOf } from "../base/stamp.ts";
import { planPath } from "../engine/receipt.ts";
import { COMMANDS, type Command } from "./arguments.ts";
import type { CommandHandler, Invocation } from "./invocation.ts";
import { requestKey } from "./request.ts";

const HANDLERS: Record<Exclude<Command, "watch"> | "default", () => Promise<CommandHandler>> = {
  default: async () => (await import("./commands/build.ts")).buildAndPostbuild,
  build: async () => (await import("./commands/build.ts")).buildOnly,
  run: async () => (await import("./commands/build.ts")).buildAndRun,
  list: async () => (await import("./commands/list.ts")).list,
  clean: async () => (await import("./commands/clean.ts")).clean,
  cleanall: async () => (await import("./commands/clean.ts")).clean,
  makefile: async () => (await import("./commands/makefile.ts")).makefile,
  crypt: async () => (await import("./commands/crypt.ts")).crypt,
  install: async () => (await import("./commands/install.ts")).install,
  uninstall: async () => (await import("./commands/install.ts")).uninstall,
  test: async () => (await import("./commands/test.ts")).test,
  init: async () => (await import("./commands/init.ts")).init,
  cache: async () => (await import("./commands/cache.ts")).cache,
  export: async () => (await import("./commands/export.ts")).exportProject,
};

/** In a folder without a project file, these are not worth a scan for a program of the same name. */
const NEED_NO_PROJECT: readonly Command[] = ["init", "cache", "clean", "cleanall"];

export async function dispatch(invocation: Invocation): Promise<number> {
  const { args, location, start } = invocation;
  if (start.upToDate) return (await import("./user-commands.ts")).resumeUpToDate(invocation, start.upToDate);
  const hasPlan = !args.has("watch") && statOf(planPath(requestKey(args, location))) !== undefined;
  const status = hasPlan ? await (await import("./rebuild.ts")).rebuild(invocation) : undefined;
  if (status !== undefined) return status;
  const words = [...args.words];
  const nextCommand = async (): Promise<Command | undefined> => {
    const named = COMMANDS.find((command) => command === words[0]);
    return named === undefined || (await isTarget(named, invocation)) ? undefined : (words.shift() as Command);
  };
  const command = args.command ?? (await nextCommand());
  if (command === "watch" || args.has("watch")) {
    const repeated = command === "watch" ? await nextCommand() : command;
    return (await import("./commands/watch.ts")).watch(invocation, words, repeated ?? "default");
  }
  return (await HANDLERS[command ?? "default"]())(invocation, words);
}

async function isTarget(word: Command, { location, load }: Invocation): Promise<boolean> {
  if (location.file === undefined && NEED_NO_PROJECT.includes(word)) return false;
  try {
    return (await load()).project.targets.has(word);
  } catch (error) {
    // A command that needs the project will report this.
    return !diagnosticsOf(error);
  }
}
