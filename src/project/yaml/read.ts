// Reads smake.yaml into a `Project`.

import {
  badInput,
  collecting,
  type Diagnostic,
  diagnosticsOf,
  EXIT_BAD_INPUT,
  placeAt,
  SmakeError,
  warning,
} from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { folderOf } from "../../base/paths.ts";
import { pause } from "../../base/pause.ts";
import { unknownName } from "../../base/suggest.ts";
import type { World } from "../../world/world.ts";
import { comparedWith } from "../condition.ts";
import { PROJECT_KEYS, placeOfKey } from "../keys.ts";
import { describedBy, describesTarget, merged, narrowed, partsOf } from "../layers.ts";
import { LOCAL_FILE } from "../locate.ts";
import type { Layer, Requirement } from "../model.ts";
import {
  type Build,
  DEFAULT_MODE,
  type LoadOptions,
  newBuild,
  type Project,
  plainTarget,
  projectOf,
  type Target,
} from "../model.ts";
import { BUILT_IN_MODES } from "../modes.ts";
import { optionPrelude, optionVariables, userSettings, withValues } from "../options.ts";
import { ListReader } from "../values/lists.ts";
import { readProjectText } from "../values/text.ts";
import { type Entry, entriesOf, fieldsOf, LimitError, partition, type Value } from "../values/value.ts";
import { readBuild, readStandard, readVersion, type WrittenBuild } from "./build.ts";
import { resolveExtends } from "./extends.ts";
import { readChecks, readProjectOptions } from "./options.ts";
import { parseYaml } from "./parse.ts";
import { readTarget } from "./target.ts";
import { readToolchains } from "./toolchains.ts";
import { ConditionReader } from "./when.ts";

const SMALLEST_PROJECT = "a project file starts like this:\n    builds:\n      app:\n        sources: main.c";

export async function readSmakeYaml(file: string, world: World, given: LoadOptions): Promise<Project> {
  const text = given.text ?? readProjectText(file, world);
  const warnings: Diagnostic[] = [];
  const root = parseYaml(file, text, warnings);
  if (root === undefined) throw badInput(`${file} is empty`, SMALLEST_PROJECT, placeAt(file, text, 0));
  await pause();
  const fields = fieldsOf(root, PROJECT_KEYS, "the project file", warnings, (key) => placeOfKey(key, PROJECT_KEYS));
  const buildEntries = entriesOf(fields.builds, "'builds'", warnings);
  if (buildEntries.length === 0) {
    throw new SmakeError([...warnings, ...badInput(`${file} has no builds`, SMALLEST_PROJECT, root.at()).diagnostics]);
  }
  const reader = new ListReader(warnings, entriesOf(fields.definitions, "'definitions'", warnings), buildEntries);

  const folder = folderOf(file);
  const hasOthers = (): boolean => {
    const lists = buildEntries
      .flatMap(({ value }) => partition(value).entries)
      .flatMap((entry) => (entry.key.text === "private" ? partition(entry.value).entries : entry))
      .filter(({ key }) => key.text === "dependencies");
    const needed = lists.flatMap(({ value }) => collecting([], () => reader.list(value, "builds")) ?? []);
    return needed.some((item) => !buildEntries.some(({ key }) => key.text === item.text));
  };
  const declared = readProjectOptions(fields.options, reader);
  const kept = await keptOptions(folder, world, given, warnings);
  const settings = given.settings ?? userSettings(declared, kept, given.variables, hasOthers, warnings);
  const options = withValues(declared, settings);
  if (folder !== "") world.preludes.set(folder, optionPrelude(declared, settings, text));
  const checks = readChecks(fields.checks, reader, options);
  const toolchains = readToolchains(fields.toolchains, folder, reader);
  const projectWide = {
    conditions: new ConditionReader(options, checks, [...toolchains.keys()]),
    version: readVersion(fields.version, reader),
  };
  const defaults = newBuild("", {
    compiler: reader.single(fields.default_compiler, "default_compiler"),
    launcher: reader.single(fields.launcher, "launcher"),
    defaultStandard: readStandard(fields.default_standard, reader),
  });
  const written = buildEntries.map((entry) =>
    isolated<WrittenBuild>(
      () => readBuild(entry, reader, projectWide),
      (errors) => ({
        build: newBuild(entry.key.text, { at: entry.key.at, errors, ...intentionsOf(entry.value) }),
        parents: [],
        conditional: [],
      }),
    ),
  );

  await pause();
  const builds = new Map<string, Build>();
  const layered = resolveExtends(written);
  const withOptions = (layers: readonly Layer[]): Layer[] => narrowed(layers, (name) => options.get(name)?.value);
  for (const [name, all] of layered) {
    await pause();
    const layers = withOptions([{ part: defaults }, ...all]);
    if (all.every(({ part }) => part.each.length === 0)) builds.set(name, merged(layers));
    else {
      const { expandEach } = await import("./each.ts");
      const taken = (other: string): boolean => layered.has(other) || builds.has(other);
      const family = isolated(
        () => expandEach(name, layers, taken, folder, { world, warnings }),
        (errors) => new Map([[name, [{ part: { ...merged(layers), errors } }]]]),
      );
      for (const [member, itsLayers] of family) builds.set(member, merged(itsLayers));
    }
  }
  const listed = entriesOf(fields.targets, "'targets'", warnings).map((entry) => readOneTarget(entry, reader, builds));
  const targets = allTargets(listed, builds, written);
  const { testedModes } = projectWide.conditions;
  // Another project is built in the root's modes, which it cannot know.
  if (folder === "") checkModes(layered, targets, builds);
  const readInline = (entry: Entry): Build => {
    const { build, conditional, parents } = readBuild(entry, reader, projectWide);
    const unknown = parents.find((parent) => !layered.has(parent.text));
    if (unknown) throw unknownName("build", unknown, layered.keys());
    const inherited = parents.flatMap((parent) => layered.get(parent.text) ?? []);
    const library = newBuild(build.name, { ...defaults, type: "static" });
    return merged(withOptions([{ part: library }, ...inherited, { part: build }, ...conditional]));
  };
  const requires = new Map<string, Requirement>();
  for (const entry of entriesOf(fields.requires, "'requires'", warnings))
    requires.set(entry.key.text, (await import("./requires.ts")).readRequirement(entry, folder, reader, readInline));
  const twin = [...requires.values()].find(({ name }) => builds.has(name.text))?.name;
  if (twin) throw badInput(`'${twin.text}' is both a build and a required library`, "rename one of them", twin.at());
  const installs = entriesOf(fields.installs, "'installs'", warnings);
  const brokenInstalls = new Map<string, Diagnostic[]>();
  // A broken script hinders only an install. In an export it is a command that fails.
  const readScript = ({ key, value }: Entry): string[] =>
    isolated(
      () => reader.commands(value),
      (errors) => {
        brokenInstalls.set(key.text, errors);
        warnings.push(...errors.map((error) => ({ ...error, severity: "warning" as const })));
        return [`exit ${EXIT_BAD_INPUT}`];
      },
    );
  for (const build of builds.values()) warnOfBuildsAsLibraries(build, builds, warnings);
  return {
    ...projectOf(folder, [...builds.values()], targets, warnings),
    name: reader.single(fields.name, "name")?.text,
    version: projectWide.version?.text,
    options,
    variables: optionVariables(declared, kept, given.variables, text),
    checks,
    defaults,
    toolchains,
    requires,
    testedModes: new Set(testedModes.map(({ text }) => text)),
    handsDown: { variables: [], settings },
    installs: new Map(installs.map((entry) => [entry.key.text, readScript(entry)])),
    brokenInstalls,
  };
}

async function keptOptions(
  folder: string,
  world: World,
  given: LoadOptions,
  warnings: Diagnostic[],
): Promise<ReadonlyMap<string, Item>> {
  if (folder !== "" || given.ignoresLocal || world.kind(LOCAL_FILE) === "absent") return new Map();
  return (await import("./local.ts")).readLocal(world, warnings).options;
}

/** A condition that names an unknown mode is a mistake in each build that has it. */
function checkModes(
  layered: ReadonlyMap<string, readonly Layer[]>,
  targets: readonly Target[],
  builds: Map<string, Build>,
): void {
  const parts = [...builds.values()].flatMap(partsOf);
  const named = [...targets.map(({ modes }) => modes), ...parts.flatMap(({ postbuilds }) => postbuilds ?? [])];
  const known = new Set([DEFAULT_MODE, ...named.flatMap((modes) => [...modes.keys()]), ...BUILT_IN_MODES.keys()]);
  for (const [name, build] of builds) {
    const tested = layered.get(build.family ?? name)?.flatMap(({ condition }) => comparedWith("mode", condition));
    const unknown = tested?.find(({ text }) => !known.has(text));
    if (unknown)
      builds.set(name, { ...build, errors: [...build.errors, ...unknownName("mode", unknown, known).diagnostics] });
  }
}

/** A build with a mistake is still among the tests or what is installed, so that those commands report it. */
function intentionsOf(value: Value): Pick<Build, "test" | "install"> {
  const has = (inner: Value, key: string): boolean =>
    partition(inner).entries.some((entry) => entry.key.text === key || has(entry.value, key));
  return { test: has(value, "test") ? { args: [] } : undefined, install: has(value, "install") ? {} : undefined };
}

/** With `ldirs` it may be meant, as Python smake had no other way to link a build. */
function warnOfBuildsAsLibraries(build: Build, builds: ReadonlyMap<string, Build>, warnings: Diagnostic[]): void {
  const hasFolders =
    build.ldirs.length > 0 || [...build.flags, ...build.linkageFlags].some(({ text }) => /(^|\s)-L/.test(text));
  for (const { text, at } of hasFolders ? [] : build.libraries) {
    const other = builds.get(text.replace(/^-l/, ""));
    if (other === undefined || other === build || (other.type ?? "executable") === "executable") continue;
    const message = `'${text}' here means an installed library, and not the build '${other.name}'`;
    warnings.push(warning(message, "name a build under 'dependencies'", at()));
  }
}

function readOneTarget(entry: Entry, reader: ListReader, builds: ReadonlyMap<string, Build>): Target {
  const { text, at } = entry.key;
  return isolated(
    () => readTarget(entry, reader, builds),
    (errors) => ({ ...plainTarget(text, text, at), errors }),
  );
}

/** Keeps a mistake inside its build or target. Only a file past the limits is refused as a whole. */
function isolated<T>(read: () => T, broken: (errors: Diagnostic[]) => T): T {
  try {
    return read();
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return broken([...diagnosticsOf(error)]);
  }
}

/**
 * Without `targets` every build is one, and with them each that describes its target. That leaves out a build that has
 * nothing to compile and is only there to be extended.
 */
function allTargets(
  listed: readonly Target[],
  builds: ReadonlyMap<string, Build>,
  written: readonly WrittenBuild[],
): Target[] {
  const extended = new Set(written.flatMap(({ parents }) => parents.map(({ text }) => text)));
  const targets = new Map(listed.map((target) => [target.name, target]));
  for (const [name, build] of builds) {
    const { family, sources, generators, isOptional, at } = build;
    const isAbstract = extended.has(name) && sources.length + generators.length === 0 && !isOptional;
    const isWanted = listed.length === 0 || family !== undefined || partsOf(build).some(describesTarget);
    // What `targets` says of a build with `each` holds for all its programs.
    const ofFamily = listed.find((target) => target.name === family);
    const standard = { ...ofFamily?.modes.get(DEFAULT_MODE), build: { text: name, at } };
    const inherited = ofFamily && { ...ofFamily, name, modes: new Map([...ofFamily.modes, [DEFAULT_MODE, standard]]) };
    const target =
      targets.get(name) ?? inherited ?? (isWanted && !isAbstract ? plainTarget(name, name, at) : undefined);
    if (family === name) targets.delete(name);
    // What it would have inherited is not known either.
    else if (target && build.errors.length > 0 && !targets.has(name))
      targets.set(name, { ...describedBy(target, build), errors: build.errors });
    else if (target) targets.set(name, describedBy(target, build));
  }
  return [...targets.values()];
}
