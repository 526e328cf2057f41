// `smake install` and `smake uninstall`.

import { chmodSync, copyFileSync, rmSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import type { BuiltGoal } from "../action/built-goal.ts";
import { replaceFile } from "../base/atomic.ts";
import { badInput, describeSystemError, errorCode, failure, SmakeError, warning } from "../base/diagnostic.ts";
import { digestOfFile } from "../base/digest.ts";
import { lookAt, sameStamp, statOf } from "../base/stamp.ts";
import { ownerOf } from "../engine/ownership.ts";
import { type InstalledFile, readInstalled, withInstalled, writeInstalled } from "../engine/store/installed.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { installCommands } from "../launch/script.ts";
import { type InstallPlan, type InstallStep, isInProject, planInstall } from "../plan/install/install.ts";
import { build } from "./build.ts";
import type { Invocation } from "./invocation.ts";
import { userPath } from "./invocation.ts";
import type { Summary } from "./request.ts";
import { runCommands } from "./steps/launch.ts";
import { plan } from "./steps/plan.ts";
import { settled, TARGETS_FOR } from "./steps/select.ts";

interface Destination {
  readonly prefix: string;
  readonly stage: string;
  readonly root: string;
  readonly pathOf: (step: InstallStep) => string;
}

function destinationOf(invocation: Invocation): Destination {
  const prefix = userPath(invocation, process.env.PREFIX || "/usr/local");
  const stage = process.env.DESTDIR ? userPath(invocation, process.env.DESTDIR) : "";
  return {
    prefix,
    stage,
    root: join(stage, prefix),
    pathOf: ({ to }) => join(stage, resolve(isInProject(to) ? "" : prefix, to)),
  };
}

/** Builds the targets that `words` name, and gives `finish` the steps of the built-in install for those without a script. */
function buildForInstall(
  invocation: Invocation,
  words: readonly string[],
  builtIn: boolean,
  finish: (steps: readonly InstallStep[], summary: Summary) => Promise<number>,
): Promise<number> {
  const { prefix, pathOf } = destinationOf(invocation);
  let stepsOf: InstallPlan["steps"];
  // With PREFIX=. a header is its own destination. It is the user's source, and must never be taken for a copy.
  const isInPlace = (step: InstallStep): boolean =>
    sameStamp(lookAt(step.from).stamp, lookAt(pathOf(step)).stamp) && lookAt(step.from).kind === "file";
  return build(
    { ...invocation, request: { ...invocation.request, verb: "install", words } },
    {
      async plan(_, selection) {
        const planned = await plan(invocation, selection);
        const { goals, folders, actions } = planned.fresh.plan;
        const foreign = goals.find(
          ({ unit }) => unit.settings.toolchain.isForeign && unit.settings.toolchain.name !== "",
        );
        if (foreign && !process.env.PREFIX && !process.env.DESTDIR) {
          const { triple } = foreign.unit.settings.toolchain.platform;
          throw badInput(
            `'${foreign.built.target}' is built for ${triple}, and does not belong in ${prefix}`,
            "say where it goes, with DESTDIR=DIR or PREFIX=DIR",
          );
        }
        const shown = planned.fresh.context.warnings.length;
        const unscripted = goals.filter(({ built }) => builtIn && !selection.project.installs.has(built.target));
        const install = await planInstall(unscripted, prefix, planned.fresh.context);
        stepsOf = async () => {
          const steps = await install.steps();
          invocation.reporter.diagnose(planned.fresh.context.warnings.slice(shown));
          return steps;
        };
        return { ...planned, work: { folders, actions: [...actions, ...install.actions] } };
      },
      launch: async (_, summary) =>
        finish(
          (await stepsOf()).filter((step) => !isInPlace(step)),
          summary,
        ),
    },
  );
}

function recordOf(step: InstallStep, { pathOf, root }: Destination): InstalledFile {
  return { path: pathOf(step), digest: digestOfFile(step.from), target: step.target, root };
}

export async function install(invocation: Invocation): Promise<number> {
  const { words } = invocation.request;
  const loaded = await invocation.load();
  const { project } = loaded;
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
  const broken = [...(project.brokenInstalls ?? [])].filter(
    ([name]) => words.length === 0 || words.includes(name) || words.includes("all"),
  );
  if (broken.length > 0) throw new SmakeError(broken.flatMap(([, errors]) => errors));
  const names = asked.length > 0 ? [...(await settled(invocation, loaded, [], [])).targets.keys()] : words;
  return buildForInstall(invocation, names, asked.length === 0, (steps, { goals }) => {
    explainingPermissions(() => copyIntoPlace(invocation, steps));
    return runScripts(invocation, asked.length > 0 ? asked : goals.map(({ target }) => target), goals);
  });
}

function copyIntoPlace(invocation: Invocation, steps: readonly InstallStep[]): void {
  const { request, reporter } = invocation;
  const destination = destinationOf(invocation);
  if (!request.dryRun) refuseClashes(steps, destination);
  let installed = readInstalled();
  for (const [path, step] of new Map(steps.map((each) => [destination.pathOf(each), each]))) {
    const owner = ownerOf(path, installed.find((file) => file.path === path)?.digest, invocation.files);
    const isSame =
      statOf(step.from) !== undefined && invocation.files.digest(path) === invocation.files.digest(step.from);
    if (owner === "nobody" || owner === "smake" || isSame) continue;
    const whose = owner === "edited" ? "has changed since smake installed it" : "smake has no record of installing";
    reporter.diagnose([warning(`${request.dryRun ? "would replace" : "replacing"} ${path}, which ${whose}`)]);
  }
  // Like the files, new folders are for everyone to read.
  const umask = process.umask(0o022);
  try {
    for (const step of request.dryRun ? [] : steps) {
      replaceFile(destination.pathOf(step), (temporary) => {
        if (step.linkTo !== undefined) return symlinkSync(step.linkTo, temporary);
        copyFileSync(step.from, temporary);
        chmodSync(temporary, step.executable ? 0o755 : 0o644);
      });
      installed = withInstalled(installed, recordOf(step, destination));
    }
  } finally {
    process.umask(umask);
    if (steps.length > 0 && !request.dryRun) writeInstalled(installed);
  }
  for (const path of new Set(steps.map(destination.pathOf))) {
    reporter.say(`${request.dryRun ? "would install" : "installed"} ${path}`);
  }
}

function refuseClashes(steps: readonly InstallStep[], { pathOf }: Destination): void {
  const first = new Map<string, InstallStep>();
  for (const step of steps) {
    const rival = first.get(pathOf(step)) ?? step;
    first.set(pathOf(step), rival);
    if (rival.from === step.from || digestOfFile(rival.from) === digestOfFile(step.from)) continue;
    throw badInput(
      `${rival.from} and ${step.from} would both be installed as ${pathOf(step)}`,
      "give one of them another name or folder",
    );
  }
}

async function runScripts(
  invocation: Invocation,
  names: readonly string[],
  goals: readonly BuiltGoal[],
): Promise<number> {
  const { project, world } = await invocation.load();
  // Scripts run in the project's folder, and get the same places as the built-in install.
  const { prefix, stage } = destinationOf(invocation);
  Object.assign(process.env, { PREFIX: prefix }, stage && { DESTDIR: stage });
  for (const name of names) {
    const script = installCommands(project.installs.get(name) ?? [], (program) => world.which(program) !== undefined);
    const commands = fillCommands(
      script,
      goals.find(({ target }) => target === name) ?? goals[0] ?? "",
      invocation.request.passed,
    );
    const status = await runCommands(invocation, `the install script of '${name}'`, commands);
    if (status !== 0) return status;
  }
  return 0;
}

export async function uninstall(invocation: Invocation): Promise<number> {
  const { request, reporter } = invocation;
  const { words } = request;
  const loaded = await invocation.load();
  // A target that today's options leave out may have been installed under others.
  const project = words.length > 0 ? loaded.project : await settled(invocation, loaded, [], []);
  const destination = destinationOf(invocation);
  const names = TARGETS_FOR.install(project, words).map(({ name }) => name);
  const isChosen = ({ target, root }: InstalledFile): boolean =>
    root === destination.root && (words.length === 0 || names.includes(target));
  const recorded = readInstalled();
  let files = recorded.filter(isChosen);
  // After `smake clean` there is no record. A file is then known as smake's by being what smake would install.
  if (!recorded.some(({ root }) => root === destination.root) && !request.dryRun) {
    const status = await buildForInstall(invocation, words, true, async (steps) => {
      files = steps.map((step) => recordOf(step, destination));
      return 0;
    });
    if (status !== 0) return status;
  }

  const staying = recorded.filter((file) => !isChosen(file));
  let removed = 0;
  // All are judged first, since a link is known by the content of the file that it leads to.
  const going = files.filter(({ path }) => !staying.some((other) => other.path === path));
  for (const [path, owner] of new Map(
    going.map(({ path, digest }) => [path, ownerOf(path, digest, invocation.files)]),
  )) {
    if (owner === "edited") reporter.diagnose([warning(`${path} is not as smake installed it, and is kept`)]);
    if (owner !== "smake") continue;
    if (!request.dryRun) explainingPermissions(() => rmSync(path));
    reporter.say(`${request.dryRun ? "would remove" : "removed"} ${path}`);
    removed++;
  }
  if (!request.dryRun) writeInstalled(staying);
  const scripted = names.filter((name) => project.installs.has(name));
  reporter.diagnose(scripted.map((name) => warning(`'${name}' is installed by a script, which smake cannot undo`)));
  const elsewhere = [...new Set(staying.map(({ root }) => root))].filter((root) => root !== destination.root);
  if (removed === 0) {
    reporter.say(
      `nothing to remove under ${destination.root}${elsewhere.length > 0 ? `; set PREFIX to uninstall from ${elsewhere.join(" or ")}` : ""}`,
    );
  }
  return 0;
}

function explainingPermissions(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes(errorCode(error) ?? "")) throw error;
    throw failure(describeSystemError(error), "choose another place with PREFIX=DIR, or run the command with sudo");
  }
}
