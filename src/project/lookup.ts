// Finds the builds that a name stands for.

import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { suggestion } from "../base/suggest.ts";
import { type Build, DEFAULT_MODE, generatedBy, type Project } from "./model.ts";

/** A build, and the project that it is in. */
export interface BuildInProject {
  readonly project: Project;
  readonly build: Build;
}

export function buildNamed(project: Project, { text, at }: Item): BuildInProject {
  const build = project.builds.get(text);
  if (build !== undefined) return { project, build };
  const where = project.folder === "" ? "" : ` in ${project.folder}`;
  throw badInput(`unknown build '${text}'${where}`, suggestion(text, project.builds.keys(), "builds"), at());
}

/** What a bare `DIR` means: the libraries among that project's targets, else all its libraries, else its targets. */
export function offeredBy(project: Project): BuildInProject[] {
  const ofTargets = [...project.targets.values()].flatMap(({ modes, test }) =>
    test ? [] : (project.builds.get(modes.get(DEFAULT_MODE)?.build?.text ?? "") ?? []),
  );
  const isLibrary = ({ type, errors }: Build): boolean => type === "static" || type === "shared" || errors.length > 0;
  const candidates = [ofTargets.filter(isLibrary), [...project.builds.values()].filter(isLibrary), ofTargets];
  return [...new Set(candidates.find((builds) => builds.length > 0))].map((build) => ({ project, build }));
}

/** Whether the user has given a target this name. One that `each` took from a file, such as test.c, gives way. */
export function shadowsCommand({ targets }: Project, word: string): boolean {
  return targets.has(word) && targets.get(word)?.family === undefined;
}

/** What generators write is kept out of globs: a first build would not find it, and a second one would. */
export function generatedFiles({ builds, folder }: Project): Set<string> {
  const outputs = [...builds.values()].flatMap((build) => [build, ...build.conditionalParts].flatMap(generatedBy));
  return new Set(outputs.map(({ text }) => fromRoot(folder, text)));
}
