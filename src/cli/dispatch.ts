// Decides which command the words mean, and loads only that one.

import { badInput, diagnosticsOf, type SmakeError, warning } from "../base/diagnostic.ts";
import { isSlip } from "../base/suggest.ts";
import { shadowsCommand } from "../project/lookup.ts";
import { build } from "../workflow/build.ts";
import type { Invocation } from "../workflow/invocation.ts";
import { type Arguments, COMMANDS, type Command } from "./arguments.ts";
import { idleOptions } from "./idle-options.ts";
import { requestOf } from "./request.ts";

export type CommandHandler = (invocation: Invocation, args: Arguments) => Promise<number>;

/** The commands that are more than a verb of a build. */
const HANDLERS: Record<Exclude<Command, "build" | "run" | "test">, () => Promise<CommandHandler>> = {
  watch: async () => (await import("../workflow/watch/watch.ts")).watch,
  clean: async () => (await import("../workflow/clean.ts")).clean,
  cleanall: async () => (await import("../workflow/clean.ts")).clean,
  install: async () => (await import("../workflow/install.ts")).install,
  uninstall: async () => (await import("../workflow/install.ts")).uninstall,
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
    const idle = idleOptions(args, used, isWatched);
    invocation.reporter.diagnose(
      idle.map((option) => warning(`${option} does nothing for ${subject}`, "see smake --help")),
    );
  };
  if (command !== "watch" && !args.has("watch")) warnOfIdle(command ?? invocation.request.verb, false);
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
  if (!hasHandler(command)) {
    return build(invocation).catch(async (error) => {
      throw (command === undefined && (await mistypedCommand(words[0] ?? "", invocation))) || error;
    });
  }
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

/** The error for a word that is nearly a command, and nothing like a target. */
async function mistypedCommand(word: string, { load }: Invocation): Promise<SmakeError | undefined> {
  const meant = COMMANDS.find((command) => isSlip(word, command));
  if (meant === undefined || meant === word || /[*?]/.test(word)) return undefined;
  const targets = await load().then(
    ({ project }) => [...project.targets.values()],
    () => undefined,
  );
  const names = targets?.flatMap(({ name, alias = name, family = name }) => [name, alias, family]);
  if (names === undefined || names.some((name) => isSlip(word, name))) return undefined;
  return badInput(`unknown command or target '${word}'`, `did you mean 'smake ${meant}'?`);
}
