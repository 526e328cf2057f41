// Merges the parts of a build that `extends` and `when` give it, and the target that it describes.

import { groupBy } from "../base/collections.ts";
import { badInput, type Place } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { evaluate, type ValueOf } from "./condition.ts";
import type { PcSettings, TestSettings } from "./model.ts";
import { type Build, type BuildLists, type Layer, NO_LISTS, type Target } from "./model.ts";

/** Less those that are known not to hold, and with no condition on those that are known to. */
export function narrowed(layers: readonly Layer[], lookUp: ValueOf): Layer[] {
  return layers.flatMap((layer) => {
    const holds = layer.condition ? evaluate(layer.condition, lookUp) : true;
    return holds === undefined ? layer : holds ? { part: layer.part } : [];
  });
}

/** The first layer has no condition. */
export function merged(layers: readonly Layer[]): Build {
  const certain = layers.flatMap(({ condition, part }) => (condition ? [] : part));
  const build = certain.reduce(extend);
  return certain.length === layers.length ? build : { ...build, layers };
}

/** All that a build may come to be made of. */
export function partsOf(build: Build): Build[] {
  return build.layers?.map(({ part }) => part) ?? [build];
}

function extend(parent: Build, child: Build): Build {
  const settings = Object.entries(child).filter(([, value]) => value !== undefined);
  const lists = (Object.keys(NO_LISTS) as (keyof BuildLists)[]).map((key) => [key, [...parent[key], ...child[key]]]);
  const flagsFor = (build: Build, file: Item): readonly Item[] =>
    build.fileFlags.findLast((entry) => entry.file.text === file.text)?.flags ?? build.flags;
  const fileFlags = [...parent.fileFlags, ...child.fileFlags].map(({ file }) => ({
    file,
    flags: [...flagsFor(parent, file), ...flagsFor(child, file)],
  }));
  const [test, install] = [amended(parent.test, child.test), amended(parent.install, child.install)];
  return { ...parent, ...Object.fromEntries([...settings, ...lists]), fileFlags, test, install };
}

/** `test` and `install` merge key by key, as the build does. */
export function amended<T extends object>(
  old: T | false | undefined,
  own: T | false | undefined,
): T | false | undefined {
  if (!old || !own) return own ?? old;
  const entries = Object.entries(own).flatMap(([key, value]) => {
    const before = old[key as keyof T];
    if (value === undefined) return [];
    if (key === "pkgconfig" && before && value) return [[key, joinedPcFiles(before as unknown as PcFiles, value)]];
    if (Array.isArray(before)) return [[key, [...before, ...value]]];
    return [[key, key === "env" ? { ...before, ...value } : value]];
  });
  return { ...old, ...Object.fromEntries(entries) };
}

type PcFiles = { readonly files: readonly PcSettings[] };

/** Fields of the same .pc file are appended, as lists are. */
function joinedPcFiles(old: PcFiles, own: PcFiles): PcFiles {
  const files = [...groupBy([...old.files, ...own.files], ({ name }) => name)].map(([name, alike]) => {
    const given = groupBy(
      alike.flatMap(({ fields = {} }) => Object.entries(fields)),
      ([key]) => key,
    );
    const fields = [...given].map(([key, texts]) => [key, texts.map(([, text]) => text).join(" ")]);
    return { name, fields: alike.some((each) => each.fields) ? Object.fromEntries(fields) : undefined };
  });
  return { files };
}

export function describesTarget({ isInAll, test, install, prebuilds, postbuilds }: Build): boolean {
  return [isInAll, test, install, prebuilds, postbuilds].some((field) => field !== undefined);
}

/** What `targets` says wins over what the build of the same name says. */
export function describedBy(target: Target, build: Build): Target {
  const written = target.written ?? target;
  const modes = new Map(written.modes);
  for (const [name, prebuild] of build.prebuilds ?? []) modes.set(name, { prebuild, ...modes.get(name) });
  for (const [name, postbuild] of build.postbuilds ?? []) modes.set(name, { postbuild, ...modes.get(name) });
  const [test, install] = [amended(build.test, written.test), amended(build.install, written.install)];
  return { ...written, written, modes, test, install, isInAll: written.isInAll ?? build.isInAll, family: build.family };
}

/** Whether a condition may still change what its target is like, or take that away. */
export function hasOpenConditions({ isOptional, layers = [] }: Build): boolean {
  return !!isOptional || layers.some(({ condition, part }) => condition && (part.type || describesTarget(part)));
}

/** The tests that one `test` stands for, each with its name and with all that it inherits. */
export function testCasesOf(name: string, { cases, ...shared }: TestSettings): [name: string, TestSettings][] {
  if (cases === undefined) return [[name, shared.dropsScratch ? { ...shared, scratch: undefined } : shared]];
  // An empty mapping stands for no test, as an empty list does. Both are refused once the words are expanded.
  if (cases.length === 0) return testCasesOf(name, { ...shared, each: [] });
  return cases.flatMap(([inner, own]) => testCasesOf(inner, amended<TestSettings>(shared, own) as TestSettings));
}

/** The target whose result `<NAME>` stands for in a test's `scratch`. Undefined for a path. */
export function targetInScratch(from: string): string | undefined {
  return /^<(.+)>$/.exec(from)?.[1];
}

/** The targets that have to be built for these tests, beside their own. */
export function targetsForTests(test: TestSettings): string[] {
  const sources = testCasesOf("", test).flatMap(([, { scratch = [] }]) => scratch.map(([, from]) => from));
  return [...new Set(sources.flatMap((from) => targetInScratch(from) ?? []))];
}

/** The expanded words of a test's `each`, of which one with "!" in front takes another out. */
export function lastArguments(words: readonly string[]): string[] {
  return words.filter((word) => !word.startsWith("!") && !words.includes(`!${word}`));
}

/** The same, but throws if none is left, since the test would then pass without having run. */
export function requireLastArguments(words: readonly string[], test: string, place: Place | undefined): string[] {
  const left = lastArguments(words);
  if (left.length > 0) return left;
  throw badInput(`the 'each' of test '${test}' comes to no test`, "give it a word or an entry for each test", place);
}
