// Makes a `Project` of a folder that has sources and no project file.

import { basename, extname, resolve } from "node:path";
import { badInput, note } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { implied } from "../../base/item.ts";
import { folderOf, stem } from "../../base/paths.ts";
import { definesMain } from "../../source/c-text.ts";
import { languageOf } from "../../source/languages.ts";
import { findReferences } from "../../source/references.ts";
import type { World } from "../../world/world.ts";
import { type Build, newBuild, type Project, plainTarget, projectOf } from "../model.ts";
import { headerSearch, readAll, scanBareFolder } from "./scan.ts";

const TEST_FILE = /(^|\/)tests?[/_]|_tests?\.\w+$/;

export function readBareFolder(folder: string, world: World): Project {
  const { sources, headers } = scanBareFolder(folder, world);
  if (sources.length === 0) {
    throw badInput(
      `found neither a smake.yaml nor any C, C++ or assembly source in ${resolve(folder)}`,
      "run smake in your project's folder, or start one with 'smake init'",
    );
  }
  const texts = readAll(folder, [...sources, ...headers], world);
  const mains = sources.filter((path) => definesMain(texts.get(path) ?? ""));
  // A source that another file includes is a part of that one.
  const includedBy = (files: readonly string[]): ((path: string) => boolean) => {
    const names = files.flatMap((file) =>
      findReferences(texts.get(file) ?? "")
        .includes.filter(({ name }) => languageOf(name))
        .map(({ name }) => `/${name.replace(/^(\.\.?\/)+/, "")}`),
    );
    return (path) => names.some((name) => `/${path}`.endsWith(name));
  };
  const isPart = includedBy([...texts.keys()].filter((path) => !mains.includes(path)));
  const rest = sources.filter((path) => !mains.includes(path) && !isPart(path));
  const programSources = (main: string): Item[] => {
    const isInMain = includedBy([main]);
    return [main, ...rest.filter((path) => ownerOf(path, mains) === main && !isInMain(path))].map(implied);
  };
  const search = headerSearch(headers, texts.values());
  const shared = { ...search, libraries: [implied("m"), implied("pthread")] };
  const folderName = basename(resolve(folder)) || "root";

  const builds: Build[] = [];
  if (mains.length === 0) {
    const publicIdirs = search.idirs.length > 0 ? search.idirs : [implied(".")];
    builds.push(
      newBuild(folderName, {
        ...shared,
        type: "static",
        sources: rest.map(implied),
        publicIdirs: folder === "" ? search.idirs : publicIdirs,
      }),
    );
  } else if (mains.length === 1) {
    builds.push(newBuild(stem(mains[0] as string), { ...shared, sources: programSources(mains[0] as string) }));
  } else {
    // Of the sources that are not its own, each program takes only what it uses, through an archive.
    const names = programNames(mains);
    const common = names.includes("common") ? "common sources" : "common";
    const dependencies = rest.length > 0 ? [implied(common)] : [];
    builds.push(
      ...mains.map((path, i) =>
        newBuild(names[i] as string, { ...shared, sources: programSources(path), dependencies }),
      ),
    );
    if (rest.length > 0) builds.push(newBuild(common, { ...search, type: "static", sources: rest.map(implied) }));
  }
  const targets = builds.slice(0, Math.max(1, mains.length)).map(({ name }, i) => ({
    ...plainTarget(name),
    test: TEST_FILE.test(mains[i] ?? "") && mains.length > 1 ? { args: [] } : undefined,
  }));
  const hasCmake = folder === "" && world.kind("CMakeLists.txt") === "file";
  const hint = note(
    "this folder is built from its sources alone; 'smake import' writes a smake.yaml from its CMakeLists.txt",
  );
  return projectOf(folder, builds, targets, hasCmake ? [hint] : []);
}

/** The program that a source belongs to: the only one there is, or the only one in the nearest folder that has any. */
function ownerOf(source: string, mains: readonly string[]): string | undefined {
  if (mains.length === 1) return mains[0];
  for (let folder = folderOf(source); ; folder = folderOf(folder)) {
    const here = mains.filter((main) => folderOf(main) === folder);
    if (here.length > 0 || folder === "") return here.length === 1 ? here[0] : undefined;
  }
}

/** Each file's stem, or as much more of its path as tells it from the others. */
function programNames(mains: readonly string[]): string[] {
  const spellings = [
    stem,
    (path: string) => path.slice(0, -extname(path).length).replaceAll("/", "-"),
    (path: string) => path,
  ];
  return mains.map((path) => {
    const unique = spellings.find((spell) => mains.every((other) => other === path || spell(other) !== spell(path)));
    return unique?.(path) ?? path;
  });
}
