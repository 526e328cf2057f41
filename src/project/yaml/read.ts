// Reads smake.yaml into a `Project`.
import {
  badInput,
  type Diagnostic,
  diagnosticsOf,
  EXIT_BAD_INPUT,
  placeAt,
  SmakeError,
} from "../../base/diagnostic.ts";
import { folderOf } from "../../base/paths.ts";
import type { World } from "../../world/world.ts";
import { PROJECT_KEYS } from "../keys.ts";
import { type Build, newBuild, type Project, plainTarget, projectOf, type Target } from "../model.ts";
import { ListReader } from "../values/lists.ts";
import { readProjectText } from "../values/text.ts";
import { type Entry, entriesOf, fieldsOf, LimitError, type Value } from "../values/value.ts";
import { readBuild, readStandard, type WrittenBuild } from "./build.ts";
import { resolveExtends } from "./extends.ts";
import { parseYaml } from "./parse.ts";
import { readTarget } from "./target.ts";

const SMALLEST_PROJECT = "a project file starts like this:\n    builds:\n      app:\n        sources: main.c";

export function readSmakeYaml(file: string, world: World): Project {
  const text = readProjectText(file, world);
  const warnings: Diagnostic[] = [];
  const root = parseYaml(file, text, warnings);
  if (root === undefined) throw badInput(`${file} is empty`, SMALLEST_PROJECT, placeAt(file, text, 0));
  const fields = fieldsOf(root, PROJECT_KEYS, "the project file", warnings);
  const buildEntries = entriesOf(fields.builds, "'builds'", warnings);
  if (buildEntries.length === 0) {
    throw new SmakeError([...warnings, ...badInput(`${file} has no builds`, SMALLEST_PROJECT, root.at()).diagnostics]);
  }
  const reader = new ListReader(warnings, entriesOf(fields.definitions, "'definitions'", warnings), buildEntries);

  const compiler = reader.single(fields.default_compiler, "default_compiler");
  const launcher = reader.single(fields.launcher, "launcher");
  const standard = readStandard(fields.default_standard, reader);
  const written = buildEntries.map((entry) =>
    isolated<WrittenBuild>(
      () => readBuild(entry, reader),
      (errors) => ({ build: newBuild(entry.key.text, { at: entry.key.at, errors }), parents: [] }),
    ),
  );
  const builds = new Map<string, Build>();
  for (const [name, build] of resolveExtends(written)) {
    // The build's own standard comes first, and the default still serves the other language.
    const standards =
      build.standard && standard
        ? { ...build.standard, text: `${build.standard.text} ${standard.text}` }
        : (build.standard ?? standard);
    builds.set(name, {
      ...build,
      compiler: build.compiler ?? compiler,
      launcher: build.launcher ?? launcher,
      standard: standards,
    });
  }

  const targetEntries = entriesOf(fields.targets, "'targets'", warnings);
  const targets =
    targetEntries.length > 0
      ? targetEntries.map((entry) => readOneTarget(entry, reader, builds))
      : impliedTargets(builds, written);
  const installs = entriesOf(fields.installs, "'installs'", warnings);
  return {
    ...projectOf(folderOf(file), [...builds.values()], targets, warnings),
    installs: new Map(installs.map(({ key, value }) => [key.text, readScript(value, reader)])),
  };
}

/** A broken script hinders only an install, which it then makes fail. */
function readScript(value: Value, reader: ListReader): string[] {
  return isolated(
    () => reader.commands(value),
    (errors) => {
      reader.warnings.push(...errors.map((error) => ({ ...error, severity: "warning" as const })));
      return [`exit ${EXIT_BAD_INPUT}`];
    },
  );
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

/** Every build is a target, but for one that has nothing to compile and is only there to be extended. */
function impliedTargets(builds: ReadonlyMap<string, Build>, written: readonly WrittenBuild[]): Target[] {
  const extended = new Set(written.flatMap(({ parents }) => parents.map(({ text }) => text)));
  return [...builds.values()]
    .filter(({ name, sources, generators }) => !extended.has(name) || sources.length + generators.length > 0)
    .map(({ name, at }) => plainTarget(name, name, at));
}
