// The full path: sets up the terminal and the signals, runs the command, and turns its end into an exit status.

import { resolve } from "node:path";
import { badInput, errorCode, explained, type SmakeError, warning } from "../base/diagnostic.ts";
import { below } from "../base/paths.ts";
import { interruptPausesBy } from "../base/pause.ts";
import { statOf } from "../base/stamp.ts";
import { isStateFolderMoved, stateFolder } from "../base/state-folder.ts";
import { chownToOwner, isInOthersProject } from "../engine/sudo.ts";
import { Tuning } from "../plan/accelerate/tuning.ts";
import { statusAfter } from "../process/exit-status.ts";
import { groupsToEnd } from "../process/groups.ts";
import { takeSignals } from "../process/signals.ts";
import { shadowsCommand } from "../project/lookup.ts";
import { Reporter } from "../terminal/reporter.ts";
import { Screen } from "../terminal/screen.ts";
import { loader, type Start } from "../workflow/invocation.ts";
import { enterProject, type Request } from "../workflow/request.ts";
import { FileTable } from "../world/files.ts";
import { World } from "../world/world.ts";
import { type Arguments, parseArguments, UsageError } from "./arguments.ts";
import { checkBytes } from "./bytes.ts";
import { dispatch } from "./dispatch.ts";
import { requestOf } from "./request.ts";
import { remedyFor } from "./unknown-option.ts";

export async function main(start: Start): Promise<void> {
  const { args, mistake } = await readArguments(start);
  const screen = new Screen(args.color);
  const reporter = new Reporter(screen, {
    verbose: args.has("verbose"),
    quiet: args.has("quiet"),
    explain: args.has("explain"),
    dryRun: args.has("dry-run"),
    profiling: args.has("trace"),
    startedIn: start.startedIn,
  });
  const cancel = watchSignals(screen);
  interruptPausesBy(cancel);
  const fail = (error: unknown): number => {
    const { diagnostics, status } = explained(error);
    reporter.hideBar();
    if (!cancel.aborted) reporter.diagnose(diagnostics);
    return status;
  };
  process.on("uncaughtException", (error) => process.exit(fail(error)));
  process.stdout.on("error", (error) => {
    if (errorCode(error) !== "EPIPE") process.exit(fail(error));
  });

  const run = async (): Promise<number> => {
    if (!Object.hasOwn(process, "getBuiltinModule")) {
      throw badInput(`smake cannot run on Node.js ${process.versions.node}`, "use 20.19, or 22.3 or later");
    }
    if (mistake) throw mistake;
    if (args.has("help") || args.has("version")) return (await import("./commands/help.ts")).help(args);
    const { completion, complete } = args.values;
    if (completion !== undefined) return (await import("./commands/completion.ts")).printScript(completion);
    if (complete !== undefined) {
      return (await import("./commands/completion.ts")).printCandidates(complete, start.startedIn);
    }
    const request = requestOf(args, start.startedIn);
    checkBytes(start, reporter);
    checkPlaces(request, args, start);
    if (args.modes.length > 1) {
      const message = `-m is given more than once, and only the last, '${request.mode}', counts`;
      reporter.diagnose([warning(message, "run smake once for each mode")]);
    }
    const [location, files] = [enterProject(request), new FileTable()];
    checkBuildFolder();
    const load = loader(request, location, new World(files, start.ran));
    const invocation = { start, request, location, screen, reporter, cancel, files, tuning: new Tuning(), load };
    const verb = args.command ?? args.words[0] ?? "";
    if (isInOthersProject({ verb: verb.replace(/^un/, "") })) {
      process.on("exit", () => chownToOwner(stateFolder()));
      (await import("../requires/store.ts")).adoptOwnersVariables();
    }
    if (args.values.trace === undefined) return dispatch(invocation, args);
    const { traced } = await import("../workflow/export/traced.ts");
    return traced(invocation, args.values.trace, () => dispatch(invocation, args));
  };
  const status = await run().catch(fail);
  reporter.hideBar();
  if (cancel.aborted) reporter.say(`interrupted by ${cancel.reason}`);
  process.exitCode = cancel.aborted ? statusAfter(cancel.reason) : status;
  // Left to itself, Node would first take its heap apart.
  process.once("beforeExit", () => process.exit());
}

async function readArguments({ startedIn }: Start): Promise<{ args: Arguments; mistake?: SmakeError }> {
  const argv = process.argv.slice(2);
  try {
    const args = parseArguments(argv);
    return { args: args.mayBeTarget && (await namesTarget(args, startedIn)) ? parseArguments(argv, true) : args };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    delete process.env.SMAKE_JOBS;
    return { args: parseArguments([]), mistake: badInput(error.message, remedyFor(error.typed ?? "")) };
  }
}

async function namesTarget(args: Arguments, startedIn: string): Promise<boolean> {
  try {
    const request = requestOf(args, startedIn);
    const location = enterProject(request);
    if (location.file === undefined) return false;
    return shadowsCommand((await loader(request, location)()).project, args.command ?? "");
  } catch {
    // These commands need no project, so a broken one is not their concern.
    return false;
  }
}

function checkPlaces({ folder, file }: Request, args: Arguments, { startedIn }: Start): void {
  if (startedIn === "") throw badInput("the current folder no longer exists", "change to another one");
  if (!statOf(folder)?.isDirectory()) {
    throw badInput(
      `there is no folder '${args.directories.join("/")}'`,
      "with a word after it, -C changes folder; 'smake clean' cleans",
    );
  }
  process.chdir(folder);
  if (file !== undefined && !statOf(file)?.isFile()) {
    throw badInput(`there is no project file '${file}'`, "check the path after -f");
  }
}

function checkBuildFolder(): void {
  // A smake that this one starts has a project of its own, and must not take this folder for it.
  delete process.env.SMAKE_BUILD_DIR;
  const folder = resolve(stateFolder());
  if (folder === process.cwd() || below(folder, process.cwd()) !== undefined) {
    throw badInput(`the build folder ${folder} holds the project itself`, "give -B a folder of its own, such as build");
  }
  if (isStateFolderMoved() && statOf(folder)?.isDirectory() === false) {
    throw badInput(`${folder} is not a folder`, "give -B a folder, or a name that is free");
  }
}

/** Returns the signal that tells work to wind down. Its reason is the name of the signal that came. */
function watchSignals(screen: Screen): AbortSignal {
  const controller = new AbortController();
  takeSignals((signal) => {
    // Asked twice, smake does not wait for anything. What it started is ended when it exits.
    if (controller.signal.aborted && signal === "SIGINT") process.exit(statusAfter(signal));
    controller.abort(signal);
    groupsToEnd.signalAll("SIGTERM");
  });
  process.on("SIGTSTP", () => {
    screen.erase();
    groupsToEnd.signalAll("SIGSTOP");
    process.kill(process.pid, "SIGSTOP");
  });
  process.on("SIGCONT", () => {
    groupsToEnd.signalAll("SIGCONT");
    screen.refresh();
  });
  return controller.signal;
}
