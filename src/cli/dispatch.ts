// Decides which command the words mean, and loads only that one.

import { badInput, diagnosticsOf, warning } from "../base/diagnostic.ts";
import { shadowsCommand } from "../project/lookup.ts";
import { build } from "../workflow/build.ts";
import type { Invocation } from "../workflow/invocation.ts";
import type { Command } from "../workflow/request.ts";
import type { Arguments } from "./arguments.ts";
import type { CommandHandler } from "./commands/handler.ts";
import { idleOptions } from "./idle-options.ts";
import { requestOf } from "./request.ts";

/** The commands that are more than a verb of a build. */
const HANDLERS: Record<Exclude<Command, "build" | "run" | "test">, () => Promise<CommandHandler>> = {
  watch: async () => (await import("../workflow/watch/watch.ts")).watch,
  clean: async () => (await import("../workflow/clean.ts")).clean,
  cleanall: async () => (await import("../workflow/clean.ts")).clean,
  install: async () => (await import("../workflow/install/install.ts")).install,
  uninstall: async () => (await import("../workflow/install/uninstall.ts")).uninstall,
  tidy: async () => (await import("../workflow/tidy.ts")).tidy,
  export: async () => (await import("../workflow/export/formats.ts")).exportProject,
  list: async () => (await import("./commands/list.ts")).list,
  config: async () => (await import("./commands/config.ts")).config,
  path: async () => (await import("./commands/path.ts")).path,
  add: async () => (await import("./commands/add.ts")).add,
  update: async () => (await import("../workflow/fetch.ts")).update,
  fetch: async () => (await import("../workflow/fetch.ts")).fetchAll,
  import: async () => (await import("./commands/import.ts")).importProject,
  makefile: async () => (await import("./commands/makefile.ts")).makefile,
  crypt: async () => (await import("./commands/crypt.ts")).crypt,
  init: async () => (await import("./commands/init.ts")).init,
  cache: async () => (await import("./commands/cache.ts")).cache,
};

/** In a folder without a project file, these are not worth a scan for a program of the same name. */
const NEED_NO_PROJECT: readonly string[] = ["init", "cache", "import", "clean", "cleanall"];

const hasHandler = (word: string | undefined): word is keyof typeof HANDLERS => Object.hasOwn(HANDLERS, word ?? "");

export async function dispatch(invocation: Invocation, args: Arguments): Promise<number> {
  const words = [...args.words];
  const nextCommand = async (): Promise<Command | undefined> =>
    hasHandler(words[0]) && !(await isTarget(words[0], invocation)) ? (words.shift() as Command) : undefined;
  const command = args.command ?? (await nextCommand());
  const warnOfIdle = (used: Command | "default", isWatched: boolean): void => {
    const subject = used === "default" ? "a build" : `'${used}'`;
    for (const option of idleOptions(args, used, isWatched))
      invocation.reporter.diagnose([warning(`${option} does nothing for ${subject}`, "see smake --help")]);
  };
  if (command !== "watch" && !args.has("watch")) warnOfIdle(command ?? invocation.request.verb, false);
  const { verb, junit, mode } = invocation.request;
  if (
    (verb === "test" && mode === "coverage") ||
    (junit !== undefined && (verb === "test" || args.words[1] === "test"))
  )
    await (await import("../workflow/steps/test.ts")).withdrawReports(invocation);
  if (args.has("audit")) {
    if (hasHandler(command) || args.has("watch")) {
      throw badInput(
        `--audit cannot be combined with '${command ?? "watch"}'`,
        "it goes with a target, as in 'smake --audit app'",
      );
    }
    return (await import("../workflow/audit.ts")).audit(invocation);
  }
  if (command === "watch" || args.has("watch")) {
    const repeated = command === "watch" ? await nextCommand() : command;
    if (hasHandler(repeated))
      throw badInput(`'${repeated}' cannot be watched`, "--watch goes with build, run and test");
    const request = requestOf({ ...args, command: repeated, words }, invocation.start.startedIn);
    warnOfIdle(request.verb, true);
    return (await HANDLERS.watch())({ ...invocation, request }, args);
  }
  if (!hasHandler(command)) return build(invocation);
  return (await HANDLERS[command]())({ ...invocation, request: { ...invocation.request, words } }, args);
}

async function isTarget(word: string, { location, load }: Invocation): Promise<boolean> {
  if (location.file === undefined && NEED_NO_PROJECT.includes(word)) return false;
  try {
    return shadowsCommand((await load()).project, word);
  } catch (error) {
    // A command that needs the project will report this.
    return !diagnosticsOf(error);
  }
}
