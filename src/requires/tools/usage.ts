// Gives a build what it needs to use a library from the store: has it built, asks how it is used, and pins the answer.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { cached, memoized, uniqueBy } from "../../base/collections.ts";
import { badInput, diagnosticsOf, explained, NoVerdict, warning } from "../../base/diagnostic.ts";
import { digestOfFile } from "../../base/digest.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { suggestion } from "../../base/suggest.ts";
import { writeFile } from "../../base/write.ts";
import { NO_USAGE, type PackageUsage } from "../../packages/usage.ts";
import type { ForeignBuild } from "../../project/model.ts";
import { linkName } from "../../source/languages.ts";
import { languageOfStandard } from "../../toolchain/compile/standards.ts";
import { describeToolchain, type ToolchainDescription } from "../../toolchain/description.ts";
import type { Option } from "../../toolchain/flags/syntax.ts";
import { optionsIn, selectOptions } from "../../toolchain/flags/syntax.ts";
import type { Toolchain } from "../../toolchain/toolchain.ts";
import type { RequiresContext } from "../context.ts";
import { keyOf, namesStore } from "../store.ts";
import type { BuiltLibrary } from "./build.ts";
import { LibraryGraph } from "./graph.ts";
import { askPackages, librariesIn } from "./packages.ts";
import type { SharedFile } from "./shared-files.ts";
import { sharedFilesOf } from "./shared-files.ts";
import { neededAmong, replacedBy, runtimeFor } from "./symbols.ts";

const VERSION = 3;

export interface ForeignUsage extends PackageUsage {
  /** The folders of its headers and of those that it needs. They are not among its flags. */
  readonly includeFolders: readonly string[];
  readonly sharedFiles: readonly SharedFile[];
  /** Its own, and those of the libraries that it needs. */
  readonly prefixes: readonly string[];
  /** Only for a guess: a function of the C library that it defines too. */
  readonly replaces?: string;
  /** What its build has left out, for the advice after a failed link. */
  readonly built?: Pick<BuiltLibrary, "choice" | "switches">;
}

const NOT_BUILT: ForeignUsage = { ...NO_USAGE, includeFolders: [], sharedFiles: [], prefixes: [] };

/** The build that wants a library. */
export interface LibraryUser {
  readonly toolchain: Toolchain;
  readonly variant: string;
  readonly cwd: string;
  readonly programStandards?: readonly string[];
}

const graphs = new WeakMap<ForeignBuild["others"], Map<string, LibraryGraph>>();

/** All who want their libraries built in one manner share a graph. */
export async function graphFor(
  others: ForeignBuild["others"],
  { toolchain, variant, cwd, programStandards = [] }: LibraryUser,
  context: RequiresContext,
): Promise<LibraryGraph> {
  const tools = await describeToolchain(toolchain, cwd, context);
  // As in the program, one in CFLAGS or CXXFLAGS has the last word.
  const inFlags = [...tools.cflags, ...tools.cxxflags].flatMap((word) => /^-std=(.+)/.exec(word)?.[1] ?? []);
  const standards = uniqueBy([...programStandards, ...inFlags], languageOfStandard);
  // Libraries are built without coverage: their build folder is removed, so the counts would have nowhere to go.
  const manner = { tools, variant: variant === "coverage" ? "debug" : variant, standards };
  const known = cached(graphs, others, () => new Map<string, LibraryGraph>());
  return cached(known, keyOf([manner, others.size]), () => new LibraryGraph(others, manner, context));
}

/** A program that wants only the headers of a library must not suffer from smake's guess at how to build the rest. */
export async function foreignUsage(
  wanted: ForeignBuild,
  user: LibraryUser,
  context: RequiresContext,
): Promise<ForeignUsage> {
  const { requirement, system, isGuessed, includeFolders = [] } = wanted.library;
  const withHeaders = (usage: ForeignUsage): ForeignUsage => ({
    ...usage,
    includeFolders: [
      ...new Set(
        isGuessed && system !== "make"
          ? [...includeFolders, ...usage.includeFolders]
          : [...usage.includeFolders, ...includeFolders],
      ),
    ],
  });
  if (!isGuessed || wanted.target) return withHeaders(await builtUsage(wanted, user, context));

  const { name, subdir } = requirement;
  const entry = `${subdir ? `'subdir: ${subdir.text}' and ` : ""}'system: ${system}'`;
  const onlyHeaders = (cause: string | undefined, remedy: string): ForeignUsage => {
    const message = `only the headers of '${name.text}' are used: ${cause}`;
    context.warnings.push(
      warning(message, `${remedy}\n  if the headers are all that you need, give it 'system: headers'`, name.at()),
    );
    return withHeaders(NOT_BUILT);
  };
  try {
    const usage = await builtUsage(wanted, user, context);
    if (usage.replaces === undefined) return withHeaders(usage);
    return onlyHeaders(
      `its code would replace ${usage.replaces} of the C library`,
      `to link it all the same, give it ${entry}`,
    );
  } catch (error) {
    const [cause] = diagnosticsOf(error instanceof NoVerdict ? explained(error) : error);
    // The next run must try again: no premise of this plan would show that the cause, such as a missing tool, is gone.
    context.world.distrust();
    return onlyHeaders(cause?.message, cause?.remedy ?? "");
  }
}

async function builtUsage(
  { library, target, others }: ForeignBuild,
  user: LibraryUser,
  context: RequiresContext,
): Promise<ForeignUsage> {
  const { name, with: settings } = library.requirement;
  const graph = await graphFor(others, user, context);
  const built = await graph.built(name.text);
  if (built === undefined) return NOT_BUILT;
  const { tools, variant } = graph.manner;
  for (const option of built.unused)
    context.warnings.push(
      warning(`'${name.text}' has no option '${option}'`, "check its spelling", settings.get(option)?.at()),
    );
  // Without one of these programs the library's package goes unread, so the answer changes once it has been installed.
  const hasReaders = ["cmake", tools.pkgConfig[0] ?? ""].map((program) => !!context.world.which(program));
  const path = `${built.folder}/usage-${keyOf([name.text, target?.text, built.digest, library.isGuessed, hasReaders])}`;
  const known = readVersioned<ForeignUsage>(path, VERSION);
  const isWhole = ({ relocated, digest }: SharedFile): boolean =>
    !digest || attempt(() => digestOfFile(relocated)) === digest;
  if (known?.sharedFiles.every(isWhole)) return known;
  if (context.outside.dryRun) return NOT_BUILT;
  const names: string[] = [];
  const question = { built, name: name.text, target: target?.text, tools, variant, world: context.world, names };
  const usage = await context.queries.run(
    { kind: "ask", label: `flags of ${name.text}` },
    "not asked of this build before",
    (executor) => askPackages(question, executor),
  );
  if (usage === undefined && target)
    throw badInput(
      `'${name.text}' has no library '${target.text}'`,
      suggestion(target.text, new Set(names), "libraries"),
      target.at(),
    );
  if (usage === undefined)
    throw badInput(
      `'${name.text}' installs neither a library nor a header`,
      `give it 'system: sources', or 'system: headers' if it has nothing to compile; its log is ${built.folder}/log`,
      name.at(),
    );
  const unnamed = (built.linked ?? []).filter((word) => !usage.libraries.map(linkName).includes(word));
  const forgotten = await neededAmong(unnamed, librariesIn(built.prefixes[0] as string), tools);
  const pinned = withPins({ ...usage, libraries: [...usage.libraries, ...forgotten] }, built, tools);
  const further =
    built.choice?.usersIdirs.map((folder) => resolve(library.folder, library.requirement.subdir?.text ?? "", folder)) ??
    [];
  const includeFolders = [
    ...new Set([...pinned.includeFolders, ...further, ...graph.wiring.includeFolders(name.text)]),
  ];
  const replaces = library.isGuessed ? await replacedBy(librariesIn(built.prefixes[0] as string), tools) : undefined;
  const sharedFiles = sharedFilesOf(pinned.libraries.filter(namesStore), built.prefixes, `${path}-files`);
  const { prefixes, choice, switches } = built;
  const result = { ...pinned, includeFolders, sharedFiles, prefixes, replaces, built: { choice, switches } };
  writeFile(path, seal([VERSION, result]));
  return result;
}

/** Names each pinned library by its file, whatever the package calls it, and adds the needed ones that the package forgets. */
function withPins(
  usage: PackageUsage,
  { prefixes }: BuiltLibrary,
  tools: ToolchainDescription,
): PackageUsage & { includeFolders: string[] } {
  const filesOf = memoized(librariesIn);
  const files = new Map(
    prefixes
      .toReversed()
      .flatMap(filesOf)
      .map((path) => [linkName(path), path]),
  );
  const isSearchPath = (word: string): boolean => /^-(L|Wl,-(rpath|R))/.test(word) && namesStore(word);
  const named = usage.libraries.flatMap((word) =>
    isSearchPath(word) ? [] : namesStore(word) ? word : (files.get(linkName(word)) ?? word),
  );
  const forgotten = prefixes
    .slice(1)
    .filter((prefix) => !named.some((word) => word.startsWith(prefix)))
    .flatMap(filesOf);
  const runtime = runtimeFor(
    [...new Set([...named, ...forgotten])].filter((word) => word.endsWith(".a")),
    tools,
  );
  const isPinnedFolder = ([option, folder = ""]: Option): boolean => option === "-isystem" && namesStore(folder);
  const usual = prefixes.map((prefix) => `${prefix}/include`).filter(existsSync);
  return {
    ...usage,
    flags: selectOptions(usage.flags, (option) => !isPinnedFolder(option)),
    libraries: [...named.filter((word) => !runtime.includes(word)), ...forgotten, ...runtime],
    includeFolders: [
      ...optionsIn(usage.flags).flatMap((option) => (isPinnedFolder(option) ? (option[1] as string) : [])),
      ...usual,
    ],
  };
}
