// `smake install` and `smake uninstall`.
import { join, resolve } from "node:path";
import { describeSystemError, EXIT_FAILED, errorCode, SmakeError, warning } from "../../base/diagnostic.ts";
import { digestOfFile } from "../../base/digest.ts";
import { fillCommands } from "../../base/placeholders.ts";
import { sameStamp, sight } from "../../base/stamp.ts";
import {
  type InstalledFile,
  installFile,
  readInstalled,
  removalOf,
  uninstallFile,
  withInstalled,
} from "../../launch/installed.ts";
import { installCommands } from "../../launch/script.ts";
import { type InstallStep, isInProject, planInstall } from "../../plan/install.ts";
import { Builder } from "../builder.ts";
import type { CommandHandler, Invocation } from "../invocation.ts";
import { targetsToInstall } from "../pickers.ts";
import { type Planned, select } from "../selection.ts";
import { runCommands } from "../user-commands.ts";

interface Destination {
  readonly prefix: string;
  readonly root: string;
  readonly pathOf: (step: InstallStep) => string;
}

function destinationOf({ userPath }: Invocation): Destination {
  const prefix = userPath(process.env.PREFIX || "/usr/local");
  const stage = process.env.DESTDIR ? userPath(process.env.DESTDIR) : "";
  return {
    prefix,
    root: join(stage, prefix),
    pathOf: ({ to }) => join(stage, resolve(isInProject(to) ? "" : prefix, to)),
  };
}

/** Builds the targets, and whatever the built-in install needs for those that have no script. */
async function buildForInstall(
  invocation: Invocation,
  names: readonly string[],
  builtIn: boolean,
): Promise<{ planned: Planned; steps: readonly InstallStep[] }> {
  const loaded = await invocation.load();
  const { project } = loaded;
  const builder = new Builder(invocation);
  const selection = select(invocation, loaded, () => targetsToInstall(project, names));
  await builder.prebuild(selection);
  const { planned, complete } = await builder.execute(await builder.plan(selection));
  const unscripted = planned.plan.goals.filter(({ goal }) => builtIn && !project.installs.has(goal.target));
  const { actions, steps } = await planInstall(unscripted, destinationOf(invocation).prefix, planned.context);
  const relinked =
    complete && (actions.length === 0 || (await builder.engine.build({ folders: [], actions }, invocation.cancel)));
  const status = builder.report(planned, relinked);
  if (status !== 0) throw new SmakeError([], status);
  // With PREFIX=. a header is its own destination. It is the user's source, and must never be taken for a copy.
  const isInPlace = (step: InstallStep): boolean =>
    sameStamp(sight(step.from).stamp, sight(destinationOf(invocation).pathOf(step)).stamp) &&
    sight(step.from).kind === "file";
  return { planned, steps: steps.filter((step) => !isInPlace(step)) };
}

function recordOf(step: InstallStep, destination: Destination): InstalledFile {
  return {
    path: destination.pathOf(step),
    digest: digestOfFile(step.from),
    target: step.target,
    root: destination.root,
  };
}

export const install: CommandHandler = async (invocation, words) => {
  const { args, reporter } = invocation;
  const { project, premises } = await invocation.load();
  // A script need not be named after a target. It then follows a build of all that would be installed.
  const freeScripts = [...project.installs.keys()].filter((name) => !project.targets.has(name));
  const asked =
    words.length > 0
      ? freeScripts.filter((name) => words.includes(name))
      : freeScripts.includes("all")
        ? ["all"]
        : freeScripts.length === project.installs.size
          ? freeScripts
          : [];
  const names = asked.length > 0 ? [...project.targets.keys()] : words;
  const { planned, steps } = await buildForInstall(invocation, names, asked.length === 0);

  const destination = destinationOf(invocation);
  const distinct = new Set(steps.map(destination.pathOf));
  if (steps.length > 0 && !args.has("dry-run")) {
    explainingPermissions(() =>
      withInstalled((installed) => {
        for (const step of steps) installFile(step.from, recordOf(step, destination), step.executable, installed);
      }),
    );
  }
  for (const path of distinct) reporter.say(`${args.has("dry-run") ? "would install" : "installed"} ${path}`);

  const goals = planned.plan.goals.map(({ goal }) => goal);
  for (const name of asked.length > 0 ? asked : goals.map(({ target }) => target)) {
    const commands = installCommands(
      project.installs.get(name) ?? [],
      (program) => premises.which(program) !== undefined,
    );
    const path = (goals.find(({ target }) => target === name) ?? goals[0])?.path ?? "";
    const status = await runCommands(
      invocation,
      `the install script of '${name}'`,
      fillCommands(commands, path, args.passed),
    );
    if (status !== 0) return status;
  }
  return 0;
};

export const uninstall: CommandHandler = async (invocation, words) => {
  const { args, reporter } = invocation;
  const { project } = await invocation.load();
  const destination = destinationOf(invocation);
  const names = targetsToInstall(project, words).map(({ name }) => name);
  const isChosen = ({ target, root }: InstalledFile): boolean =>
    root === destination.root && (words.length === 0 || names.includes(target));
  const recorded = readInstalled();
  let files = recorded.filter(isChosen);
  // After `smake clean` there is no record. A file is then known as smake's by being what smake would install.
  if (!recorded.some(({ root }) => root === destination.root)) {
    files = args.has("dry-run")
      ? []
      : (await buildForInstall(invocation, words, true)).steps.map((step) => recordOf(step, destination));
  }

  const staying = recorded.filter((file) => !isChosen(file));
  let removed = 0;
  for (const file of new Map(files.map((one) => [one.path, one])).values()) {
    const removal = removalOf(file, staying);
    if (removal === "changed") reporter.diagnose([warning(`${file.path} is not as smake installed it, and is kept`)]);
    if (removal !== "removed") continue;
    if (!args.has("dry-run")) explainingPermissions(() => uninstallFile(file));
    reporter.say(`${args.has("dry-run") ? "would remove" : "removed"} ${file.path}`);
    removed++;
  }
  if (!args.has("dry-run")) withInstalled((installed) => installed.splice(0, installed.length, ...staying));
  const scripted = names.filter((name) => project.installs.has(name));
  reporter.diagnose(scripted.map((name) => warning(`'${name}' is installed by a script, which smake cannot undo`)));
  const elsewhere = [...new Set(staying.map(({ root }) => root))].filter((root) => root !== destination.root);
  if (removed === 0) {
    reporter.say(
      `nothing to remove under ${destination.root}${elsewhere.length > 0 ? `; set PREFIX to uninstall from ${elsewhere.join(" or ")}` : ""}`,
    );
  }
  return 0;
};

function explainingPermissions(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) throw error;
    const remedy = "choose another place with PREFIX=DIR, or run the command with sudo";
    throw new SmakeError([{ severity: "error", message: describeSystemError(error), remedy }], EXIT_FAILED);
  }
}
