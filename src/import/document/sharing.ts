// Says once what several builds have alike: programs that differ only in their source become one `each`, and shared settings a
// build that the others extend.

import { basename } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { folderOf, stem } from "../../base/paths.ts";
import type { Conditional, MergedBuild } from "../conditions.ts";
import { FILE_FLAGS, TESTS } from "../draft/draft.ts";

export interface WrittenBuild extends MergedBuild {
  readonly parents: readonly string[];
}

const FEWEST_FOR_EACH = 3;
/** A parent is worth its lines if it saves so many characters. */
const LEAST_SAVED = 50;
const SHAREABLE =
  /^(standard|toolchain|pic|idirs|defines|(mode |linkage_)?flags|libraries|packages|dependencies|private|test)$/;

const keyOf = ({ path, value, condition }: Conditional): string => JSON.stringify([path, value, condition]);
const valuesOf = ({ settings }: MergedBuild, key: string): Conditional[] =>
  settings.filter(({ path }) => path[0] === key);

export function withFamilies(builds: readonly MergedBuild[], free: (name: string) => string): MergedBuild[] {
  const isNeeded = (name: string): boolean =>
    builds.some(({ settings }) => settings.some(({ path, value }) => path.at(-1) === "dependencies" && value === name));
  const kindOf = (build: MergedBuild): string => {
    const [source, ...others] = valuesOf(build, "sources");
    const isPlain = ["type", "output", "filename", "configure", FILE_FLAGS].every(
      (key) => valuesOf(build, key).length === 0,
    );
    const isProgram =
      source &&
      others.length === 0 &&
      source.condition === "" &&
      stem(`${source.value}`) === build.name &&
      isPlain &&
      new Set(valuesOf(build, TESTS).map(({ path }) => path[1])).size < 2;
    const rest = build.settings
      .filter((each) => each !== source)
      .map((each) => keyOf(each.path[0] === TESTS ? { ...each, path: [TESTS] } : each));
    return isProgram && !isNeeded(build.name)
      ? JSON.stringify([folderOf(`${source.value}`), build.condition, rest])
      : build.name;
  };
  return [...groupBy(builds, kindOf).values()].flatMap((alike) => {
    const [first] = alike as [MergedBuild];
    if (alike.length < FEWEST_FOR_EACH) return alike;
    const files = alike.flatMap((each) => valuesOf(each, "sources")).map((each) => ({ ...each, path: ["each"] }));
    const name = free(basename(folderOf(`${files[0]?.value}`)).replace(/^\.*$/, "programs"));
    return { ...first, name, settings: [...files, ...first.settings.filter(({ path }) => path[0] !== "sources")] };
  });
}

/** The parents come first. */
export function withParents(builds: readonly MergedBuild[], free: (name: string) => string): WrittenBuild[] {
  const compiled = builds.filter((build) => valuesOf(build, "sources").length + valuesOf(build, "each").length > 0);
  const isShareable = (setting: Conditional, build: MergedBuild): boolean => {
    const [key = ""] = setting.path;
    // Public settings would keep a build from being left out, and a single value must not come before one that it replaces.
    const isPublic = /^(public|interface)$/.test(key) && build.condition === "" && setting.isItem;
    const isAlone = setting.isItem || build.settings.filter(({ path }) => `${path}` === `${setting.path}`).length === 1;
    return (SHAREABLE.test(key) || isPublic) && isAlone;
  };
  const uses = compiled.flatMap((build) =>
    build.settings.filter((each) => isShareable(each, build)).map((setting) => ({ build, setting })),
  );
  const bySetting = [...groupBy(uses, ({ setting }) => keyOf(setting)).values()].filter((all) => all.length > 1);

  const groups = [...groupBy(bySetting, (all) => all.map(({ build }) => build.name).join("\0")).values()]
    .map((group) => ({
      children: (group[0] ?? []).map(({ build }) => build),
      settings: group.map((all) => all[0]?.setting as Conditional),
    }))
    .filter(({ children, settings }) => {
      const size = settings.reduce(
        (sum, { value, condition }) => sum + JSON.stringify(value).length + condition.length,
        0,
      );
      return children.length === compiled.length || (size > 25 && size * (children.length - 1) >= LEAST_SAVED);
    })
    .sort((a, b) => b.children.length - a.children.length)
    .map((group) => ({
      ...group,
      name: free(group.children.length === compiled.length ? "common" : `like-${group.children[0]?.name}`),
    }));

  const children = builds.map((build) => {
    const own = groups.filter((group) => group.children.includes(build));
    const inherited = new Set(own.flatMap(({ settings }) => settings.map(keyOf)));
    return {
      ...build,
      parents: own.map(({ name }) => name),
      settings: build.settings.filter((each) => !inherited.has(keyOf(each))),
    };
  });
  return [...groups.map(({ name, settings }) => ({ name, condition: "", parents: [], settings })), ...children];
}
