// Compiles, and perhaps links, a small program that is never run. The outcome is a memo, whose premises are all that the
// tools read or looked for.

import { readFileSync, writeFileSync } from "node:fs";
import { type Action, commandLine, type SearchPath } from "../action/action.ts";
import { inTemporaryFolder } from "../base/atomic.ts";
import { badInput, failure } from "../base/diagnostic.ts";
import { fromRoot } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { statOf } from "../base/stamp.ts";
import { describeStatus } from "../process/exit-status.ts";
import { Includes, placesFor, type ScannedFiles } from "../source/includes.ts";
import { findReferences, type HeaderName } from "../source/references.ts";
import type { Inquiry } from "../world/words.ts";
import type { World } from "../world/world.ts";
import { compilationFor } from "./compile/compile.ts";
import { depfileFlags, parseCompilerDepfile } from "./depfile.ts";
import { ask, type Driver, FAMILIES } from "./driver.ts";
import { forCompiling, forLinking, runtimeFlags } from "./flags/route.ts";
import { linkActions } from "./link/link.ts";
import type { Platform } from "./platform.ts";
import { programName } from "./platform.ts";
import type { UserFlags } from "./user-flags.ts";

export interface Trial {
  readonly label: string;
  readonly language: "c" | "c++";
  readonly text: string;
  readonly links: boolean;
  readonly standards: readonly string[];
  readonly defines: readonly string[];
  readonly flags: readonly string[];
  readonly linkageFlags: readonly string[];
  /** Flags that are on trial themselves. The tools must take them without a remark. */
  readonly tested: readonly string[];
  readonly libraries: readonly string[];
  readonly userFlags: UserFlags;
}

export interface TrialResult {
  readonly succeeded: boolean;
  /** The text between `SMAKE[` and `]` in the object, by which a program that is never run can tell a value. */
  readonly message?: string;
  /** What the tools said, if they failed. */
  readonly output: string;
}

/** Stands for the temporary folder, so that the commands are the same every time. */
const FOLDER = "/smake-trial";
const scans: ScannedFiles = new Map();

export async function tryOut(trial: Trial, driver: Driver, platform: Platform, outer: Inquiry): Promise<TrialResult> {
  if (!FAMILIES[driver.family].isKnown) {
    throw badInput(
      `${trial.label} needs gcc or clang, and the compiler is ${driver.command.join(" ")}`,
      "use it in another build",
    );
  }
  // An export has its checks answered here and now, and no launcher is worth its time.
  const inquiry: Inquiry = { ...outer, purpose: "index" };
  const commands = await commandsOf(trial, driver, platform, inquiry);
  const topic = [
    "trial",
    trial.text,
    commands.map((action) => [action.rule.cwd, commandLine(action), action.rule.context]),
  ];
  return inquiry.world.remember(topic, async (world, reason) => {
    const result = await inTemporaryFolder((folder) => run(trial, commands, folder, world));
    inquiry.onTrial?.(trial.label, reason);
    return result;
  });
}

async function commandsOf(trial: Trial, driver: Driver, platform: Platform, inquiry: Inquiry): Promise<Action[]> {
  const { language, tested, flags, userFlags, libraries } = trial;
  const common = { owner: "checks", variant: "", flags, userFlags, after: [], packageWords: async () => [] };
  const folders = { includeFolders: [], systemFolders: [], generatedFolders: [driver.cwd], quoteFolders: [] };
  const request = { ...trial, ...common, ...folders, oldestStandards: [], pic: false, launcher: undefined };
  const compilation = await compilationFor(driver, request, inquiry);
  const object = `${FOLDER}/trial.o`;
  const compile = compilation.compile(`${FOLDER}/trial.${language === "c" ? "c" : "cpp"}`, object);
  const { before, after } = forLinking(tested, () => undefined);
  const compiled = forCompiling(tested, undefined, () => undefined);
  // gcc accepts any -Wno-NAME, and with link-time optimisation an object holds no plain data.
  const extra = [
    ...compiled.map((word) => word.replace(/^-Wno-(error=)?/, "-W")),
    ...(trial.links ? [] : ["-fno-lto"]),
  ];
  const compileStep = { ...compile, operands: [...extra, ...compile.operands] };
  if (!trial.links && compiled.length === tested.length && runtimeFlags(tested).length === 0) return [compileStep];
  const [link] = await linkActions(
    driver,
    platform,
    {
      ...common,
      cwd: driver.cwd,
      type: "executable",
      linkageFlags: [...trial.linkageFlags, ...before, ...after],
      publicLinkageFlags: [],
      libraries,
      inputs: [object],
      wholeArchives: [],
      isGroup: false,
      output: `${FOLDER}/${programName("trial", platform)}`,
      soname: undefined,
      hasCxx: language === "c++",
      dependencies: [],
      compiledBy: [],
      libraryFolders: [],
      ownRpaths: [],
      rpaths: () => [],
      insistsOnOwn: false,
      fast: false,
    },
    inquiry,
  );
  return [compileStep, link as Action];
}

async function run(trial: Trial, commands: readonly Action[], folder: string, world: World): Promise<TrialResult> {
  const placed = (word: string): string => (word.startsWith(FOLDER) ? folder + word.slice(FOLDER.length) : word);
  writeFileSync(placed(commands[0]?.inputs[0] ?? ""), `${trial.text}\n`);
  for (const action of commands) {
    const { rule } = action;
    // Asked first, so that a file which changes meanwhile leaves a premise that no longer holds.
    for (const path of rule.optionalInputs ?? []) world.touch(path);
    if (rule.kind === "compile") lookAtHeaders(trial.text, rule.search as SearchPath, world);
    // Unlike a depfile, the linker's trace is there after a failure too.
    const listing = rule.kind === "compile" ? depfileFlags(rule, `${folder}/trial.d`) : ["-Wl,-t"];
    const { status, stdout, stderr } = await ask(commandLine(action).map(placed), listing, rule.cwd);
    if (status > 125 || /No space left on device|signal terminated|terminated with signal/.test(stderr)) {
      throw failure(`${trial.label} could not be carried out: ${describeStatus(status)}`, stderr.trim());
    }
    const read =
      rule.kind === "compile"
        ? (parseCompilerDepfile(readText(`${folder}/trial.d`)) ?? [])
        : stdout.split("\n").map((line) => line.replace(/^trace: |\([^()]*\)$/g, ""));
    for (const name of read.filter((each) => each !== "" && !each.startsWith(folder))) {
      const path = fromRoot(rule.cwd, name);
      if (statOf(path)) rule.kind === "compile" ? world.digest(path) : world.touch(path);
    }
    // Other flags may cause warnings of their own.
    const names = trial.tested.map((word) => word.replace(/^-Wl,(.*,)?|^-Wno-(error=)?|^-[Wf]?|=.*/g, ""));
    const hasRemark = stderr
      .split("\n")
      .some((line) => /warning|ignored/.test(line) && names.some((name) => line.includes(name)));
    if (status !== 0 || hasRemark)
      return { succeeded: false, output: stderr.replaceAll(`${folder}/`, "").slice(0, 2000) };
  }
  const message = /SMAKE\[([ -~]*?)\]/.exec(readFileSync(`${folder}/trial.o`, "latin1"))?.[1];
  return { succeeded: true, message, output: "" };
}

/** A compile that fails lists nothing, so this follows the includes itself, under every `#if`. */
function lookAtHeaders(text: string, search: SearchPath, world: World): void {
  const includes = new Includes(world, scans);
  const find = (header: HeaderName, includer: string): string | undefined =>
    placesFor(header, includer, search).find((path) => world.kind(path) === "file");
  const { includes: included, probes } = findReferences(text);
  const forced = (search.forced ?? []).map((name) => ({ name, quoted: true }));
  const first = [...forced, ...included, ...probes].flatMap((header) => find(header, "trial") ?? []);
  for (const path of first.flatMap((header) => includes.follow(header, search).paths)) {
    for (const header of includes.references(path).probes) find(header, path);
  }
}
