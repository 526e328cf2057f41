// Installs what a result needs of the libraries under `requires`, so that it works once the cache is gone.

import { basename } from "node:path";
import { uniqueBy } from "../../base/collections.ts";
import { badInput } from "../../base/diagnostic.ts";
import { within } from "../../base/paths.ts";
import { pathsBelow, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { namesStore } from "../../requires/store.ts";
import type { SharedFile } from "../../requires/tools/shared-files.ts";
import { isHeader, isSharedLibrary } from "../../source/languages.ts";
import { findReferences } from "../../source/references.ts";
import type { Unit } from "../context.ts";
import { isShared, librariesOf } from "../context.ts";
import type { PlannedGoal } from "../planner.ts";
import type { InstallStep } from "./step.ts";

/** The files of required libraries that whoever links `main` must link too, in order. */
export function requiredLinkFiles(main: Unit): string[] {
  if (main.result !== undefined && main.settings.type === "executable") return [];
  const files = librariesOf(main).flatMap(({ settings }) => settings.required?.libraries.filter(namesStore) ?? []);
  // A shared library has its static ones inside it.
  return isShared(main) ? files.filter((path) => isSharedLibrary(path) || path.endsWith(".dll.a")) : files;
}

/** The name under which one of those files is installed. Archives of different libraries may have the same. */
export function installedName(path: string, goals: readonly PlannedGoal[]): string {
  const files = goals.flatMap(({ unit }) => requiredLinkFiles(unit));
  const position = [...new Set(files.filter((other) => basename(other) === basename(path)))].indexOf(path);
  return position > 0 ? basename(path).replace(/\.a$/, `-${position + 1}.a`) : basename(path);
}

export function requiredFileSteps({ unit: main, goal }: PlannedGoal, goals: readonly PlannedGoal[]): InstallStep[] {
  const [target, { bin = "bin", lib = "lib" }] = [goal.target.name, goal.target.install || {}];
  const loadedBy = (unit: Unit): SharedFile[] =>
    librariesOf(unit).flatMap(({ settings }) => settings.required?.sharedFiles ?? []);
  const shared = loadedBy(main);
  for (const other of shared.length > 0 ? goals : []) {
    const rival = loadedBy(other.unit).find((file) =>
      shared.some(({ path }) => path !== file.path && basename(path) === basename(file.path)),
    );
    const { lib: otherLib = "lib" } = other.goal.target.install || {};
    if (rival === undefined || otherLib !== lib) continue;
    const message = `'${target}' and '${other.goal.target.name}' need different builds of ${basename(rival.path)}`;
    throw badInput(
      message,
      "give them the same 'standard', or each a 'lib' folder of its own under 'install'",
      goal.target.at(),
    );
  }
  const loaded = uniqueBy(shared, ({ path }) => path).flatMap(({ path, relocated, aliases }) => {
    const [name, folder] = [basename(path), path.endsWith(".dll") ? bin : lib];
    const step = { target, from: relocated, to: `${folder}/${name}`, executable: true };
    return [step, ...aliases.map((alias) => ({ ...step, to: `${folder}/${alias}`, linkTo: name }))];
  });
  const archives = [...new Set(requiredLinkFiles(main))].filter((path) => !isSharedLibrary(path));
  return [...loaded, ...archives.map((from) => ({ target, from, to: `${lib}/${installedName(from, goals)}` }))];
}

/**
 * The headers of each required library that one of the `installed` headers includes, each with its name below the
 * include folder.
 */
export function requiredHeaders(main: Unit, installed: readonly string[]): [path: string, name: string][] {
  const isRequired = ({ settings }: Unit): boolean => !!settings.required || settings.project.requiredAs !== undefined;
  const folders = new Set(
    librariesOf(main)
      .filter(isRequired)
      .flatMap(({ settings }) => settings.publicIdirs),
  );
  const [found, readers] = [new Map<string, string>(), new Set(folders.size > 0 ? installed : [])];
  for (const header of readers) {
    for (const { name } of findReferences(readText(header)).includes) {
      const folder = [...folders].find((each) => statOf(within(each, name))?.isFile());
      if (folder === undefined) continue;
      folders.delete(folder);
      // A source folder has more than headers in it, and a prefix has headers without an extension.
      const isWanted = (path: string): boolean =>
        (isHeader(path) && !/^(test|example|bench)\w*\//i.test(path)) ||
        path === name ||
        basename(folder) === "include";
      for (const path of pathsBelow(folder).filter(
        (each) => isWanted(each) && statOf(within(folder, each))?.isFile(),
      )) {
        if (!found.has(path)) found.set(path, within(folder, path));
        readers.add(within(folder, path));
      }
    }
  }
  return [...found].map(([name, path]) => [path, name]);
}
