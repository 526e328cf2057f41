// The part of `smake add` that decides how a new library is built. It tries each way that the source offers, writes the
// first that works into the entry, and shows a header to include. The next build finds the result in the store.

import { extname } from "node:path";
import { LibraryTree } from "../../bare/library.ts";
import { groupBy } from "../../base/collections.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { SmakeError, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { folderOf, within } from "../../base/paths.ts";
import { ownFlavour } from "../../configure/resolve.ts";
import type { Unit } from "../../plan/context.ts";
import { RequiredPins } from "../../plan/required/pins.ts";
import { UnitGraph } from "../../plan/unit-graph.ts";
import { Workspace } from "../../plan/workspace.ts";
import { buildNamed } from "../../project/lookup.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { inline } from "../../project/yaml/edit.ts";
import { headerFolders } from "../../requires/header-folders.ts";
import type { SourceChoice } from "../../requires/tools/job.ts";
import type { Way } from "../../requires/ways.ts";
import { hasTemplates, waysToBuild } from "../../requires/ways.ts";
import { languageOf } from "../../source/languages.ts";
import { counted } from "../../terminal/format.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import { withPlanContext } from "../steps/context.ts";
import { howToInclude } from "./first-header.ts";

export interface NewEntry {
  readonly name: string;
  /** The build that needs it. */
  readonly user: string;
  /** The top of its source. */
  readonly folder: string;
  /** Otherwise the user has written the entry, and it stays as it is. */
  readonly isNew: boolean;
  /** The project as it would be with these further keys in the entry. */
  readonly withEntry: (keys: object) => Promise<{ text: string; loaded: LoadedProject }>;
  readonly save: (text: string) => void;
}

interface Trial {
  readonly loaded: LoadedProject;
  readonly warnings: Diagnostic[];
  /** The library's builds, or why they cannot be had. */
  readonly outcome: readonly Unit[] | SmakeError;
}

export async function chooseWay(invocation: Invocation, entry: NewEntry): Promise<void> {
  const { reporter } = invocation;
  const { name, folder, isNew, withEntry, save } = entry;
  const tree = new LibraryTree(folder, name, (await invocation.load()).world);
  const ways = isNew ? waysToBuild(tree) : [{ system: undefined, subdir: "" }];
  const keysOf = ({ system, subdir }: Way): object => ({
    ...(subdir !== "" && { subdir }),
    // An entry that says nothing means the same, and would follow a later version that has sources.
    ...(system && (system !== "headers" || ways.length > 1) && { system }),
  });

  // The first way is saved now, so that the entry has it if smake is interrupted or if no way works.
  const [first] = ways as [Way];
  save((await withEntry(keysOf(first))).text);
  reporter.showBar();
  let failed: SmakeError | undefined;
  for (const way of ways) {
    const needsNoTool = way.system === "sources" || way.system === "headers";
    if (failed && (needsNoTool || way.system === "make") && !mayFallBack(failed, first, way, tree)) continue;
    const trial = await tryEntry(invocation, entry, keysOf(way));
    const { outcome } = trial;
    if (outcome instanceof SmakeError) {
      failed ??= outcome;
      continue;
    }
    const choice = outcome[0]?.settings.required?.built?.choice;
    if (failed && first.system !== "make" && choice?.broken.length) continue;

    const build = choice && buildFor(choice, outcome[0]?.settings.libraries ?? [], tree);
    const keys = build ? { build } : keysOf(way);
    save((await withEntry(keys)).text);
    const advice = await howToInclude(invocation, trial.loaded, entry, outcome, tree);
    reporter.hideBar();
    reporter.diagnose(failed ? [...trial.warnings, fallbackWarning(failed)] : trial.warnings);
    if (isNew) reporter.say(`'${name}' ${describe(way, choice, !!build)}${mention("; its entry says", keys)}`);
    for (const line of advice) reporter.say(line);
    return;
  }
  reporter.hideBar();
  // The entry is there all the same, since an option under `with` may be all that it lacks.
  reporter.diagnose(failed?.diagnostics.map((each) => ({ ...each, severity: "warning" })) ?? []);
  reporter.say(`'${name}' is added${mention(" with", keysOf(first))}, but cannot be built yet`);
}

/** `lead`, and then the keys as the entry has them. Empty if there are none. */
function mention(lead: string, keys: object): string {
  return Object.keys(keys).length > 0 ? `${lead} ${inline(keys).slice(2, -2)}` : "";
}

/** It leaves out the lines from the tool's log, since the library has been built after all. */
function fallbackWarning({ message, diagnostics }: SmakeError): Diagnostic {
  const remedy = diagnostics[0]?.remedy?.replace(/^[\s\S]*?(?=^ *(install the|the whole log))/m, "").trim();
  return warning(`${message}, so another way is taken`, remedy);
}

/** What a library misses can be installed, and sources that expect to be configured would quietly lose features. */
function mayFallBack({ message }: SmakeError, from: Way, to: Way, tree: LibraryTree): boolean {
  if (/cannot find a tool|it needs the (program|macro)/.test(message)) return false;
  if (from.system === "make") return true;
  const expectsConfiguring =
    hasTemplates(tree) || tree.ownSources().some((path) => tree.text(path).includes("HAVE_CONFIG_H"));
  // A library of headers needs packages only for its tests.
  return !expectsConfiguring && (to.system === "headers" || !message.includes("it needs"));
}

/** Plans the library as the user's build would, which has it built if that takes a tool. */
async function tryEntry(invocation: Invocation, { name, user, withEntry }: NewEntry, keys: object): Promise<Trial> {
  const { loaded } = await withEntry(keys);
  const { project } = loaded;
  const warnings: Diagnostic[] = [];
  const planning = withPlanContext(invocation, loaded, warnings, async (context) => {
    const workspace = new Workspace(project, context);
    const users = buildNamed(project, implied(user));
    const mode = invocation.request.mode || DEFAULT_MODE;
    const flavour = ownFlavour(project, users.build, { mode, variant: VARIANT_FLAGS.has(mode) ? mode : "" }, context);
    const programStandards = await new RequiredPins(workspace, context).standardsFor(users, flavour);
    const [graph, units] = [new UnitGraph(workspace, context), [] as Unit[]];
    for (const library of await workspace.resolve(project, implied(name)))
      units.push(await (await graph.start(library, { ...flavour, programStandards }))());
    return units;
  });
  const outcome = await planning.catch((error) => (error instanceof SmakeError ? error : Promise.reject(error)));
  invocation.cancel.throwIfAborted();
  return { loaded, warnings, outcome };
}

function describe({ system, subdir, file }: Way, choice: SourceChoice | undefined, isListed: boolean): string {
  if (system === "headers") return "is a library of headers, with nothing to build";
  if (choice === undefined) return `is built by its ${file ?? within(subdir, "project file")}`;
  const why = isListed ? "" : ", which it chooses anew for each toolchain";
  return `is built by smake from ${counted(choice.sources.length, "source")}${why}`;
}

/** The choice as the keys of a `build`. Undefined if those would suit only this toolchain, or a name would need quoting. */
function buildFor(choice: SourceChoice, linked: readonly string[], tree: LibraryTree): object | undefined {
  const { sources, idirs, quoteDirs, usersIdirs, isPortable } = choice;
  const isPlain = (path: string): boolean => /^(\w[\w./+-]*)?$/.test(path);
  if (!isPortable || ![...tree.files.filter(languageOf), ...idirs, ...quoteDirs].every(isPlain)) return undefined;

  const patternOf = (path: string): string => within(folderOf(path), `*${extname(path)}`);
  const [listed, excludes]: [string[], string[]] = [[], []];
  for (const [pattern, chosen] of groupBy(sources, patternOf)) {
    const others = tree.files.filter((path) => patternOf(path) === pattern && !chosen.includes(path));
    const isShorter = chosen.length > others.length + 2;
    listed.push(...(isShorter ? [pattern] : chosen));
    if (isShorter) excludes.push(...others);
  }
  const hasCxx = sources.some((path) => languageOf(path) === "c++");
  const lists = {
    sources: listed,
    excludes,
    idirs: idirs.map((folder) => folder || "."),
    flags: quoteDirs.map((folder) => `-iquote ${folder || "."}`),
    libraries: linked.flatMap((word) =>
      /^-l(m|dl|pthread)$/.test(word) && !(hasCxx && word === "-lm") ? word.slice(2) : [],
    ),
  };
  const keys = Object.entries(lists).flatMap(([key, list]) =>
    list.length === 0 ? [] : [[key, list.length === 1 ? list[0] : list]],
  );
  const offered = [...headerFolders(tree.top, tree.name, tree.world), ...usersIdirs].map((folder) => folder || ".");
  return { ...Object.fromEntries(keys), ...(usersIdirs.length > 0 && { public: { idirs: offered } }) };
}
