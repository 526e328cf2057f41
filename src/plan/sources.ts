// Resolves the file lists of a build: names, globs and exclusions.

import { badInput, type Diagnostic, SmakeError, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { generatedFiles } from "../project/lookup.ts";
import type { Project } from "../project/model.ts";
import { isHeader, isLinkable, isResource, languageOf } from "../source/languages.ts";
import { expandGlob, globMatcher, isGlob, pathMatcher } from "../world/globs.ts";
import { matchesNothing, missingFile } from "../world/missing.ts";
import type { PlanContext, Settings } from "./context.ts";
import { warnOfIdleExcludes } from "./likely-mistakes.ts";

const MOST_REPORTED = 20;

export interface FileQuery {
  readonly what: string;
  /** Files that do not exist yet, but will. */
  readonly willExist: (path: string) => boolean;
  readonly isExcluded?: (path: string) => boolean;
}

/** The files that the items name, in order and each once, as paths from the root. */
export function resolveFiles(
  items: readonly Item[],
  project: Project,
  query: FileQuery,
  { world, warnings }: PlanContext,
): string[] {
  const cwd = project.folder;
  const paths = new Set<string>();
  const errors: Diagnostic[] = [];
  for (const item of items) {
    const path = fromRoot(cwd, item.text);
    if (query.isExcluded?.(path)) continue;
    if (!query.willExist(path) && isGlob(item.text, cwd, world)) {
      const generated = generatedFiles(project);
      const matches = globMatcher(item.text, cwd);
      const planned = [...generated].filter((file) => query.willExist(file) && matches(file));
      const found = [...expandGlob(item.text, cwd, world).filter((file) => !generated.has(file)), ...planned].sort();
      if (found.length === 0) warnings.push(matchesNothing(item));
      for (const file of found) if (!query.isExcluded?.(file)) paths.add(file);
    } else if (query.willExist(path) || world.kind(path) === "file") paths.add(path);
    else if (errors.length < MOST_REPORTED)
      errors.push(...(underWrongKey(item, project) ?? missingFile(item, path, query.what, world)).diagnostics);
  }
  if (errors.length > 0) throw new SmakeError(errors);
  return [...paths];
}

function underWrongKey({ text, at }: Item, { builds, requires }: Project): SmakeError | undefined {
  if (builds.has(text) || requires?.has(text))
    return badInput(`'${text}' is a build, and no file`, "name it under 'dependencies'", at());
  const key = { l: "libraries", L: "ldirs", I: "idirs", D: "defines" }[text.charAt(1)] ?? "flags";
  return text[0] === "-" ? badInput(`'${text}' is a flag, and no file`, `put it under '${key}'`, at()) : undefined;
}

export interface BuildFiles {
  readonly compiled: readonly string[];
  /** Objects and libraries that were listed among the sources. */
  readonly linked: readonly string[];
  /** Resource scripts, if the platform is Windows. */
  readonly resources: readonly string[];
}

/** `generated` are this build's generators' outputs; `provided` are files that its dependencies make. */
export function resolveSources(
  settings: Settings,
  generated: readonly string[],
  provided: readonly string[],
  context: PlanContext,
): BuildFiles {
  const { build, project, cwd, toolchain } = settings;
  const isExcluded = pathMatcher(build.excludes, cwd, context.world);
  const coming = new Set([...generated, ...provided]);
  const query = { what: "source", willExist: (path: string) => coming.has(path), isExcluded };
  const listed = resolveFiles(build.sources, project, query, context);
  const made = generated.filter((path) => (languageOf(path) || isResource(path)) && !isExcluded(path));
  const all = [...new Set([...listed, ...made])];
  for (const item of build.excludes.filter(({ text }) => /^[^/]*\*[^/]*$/.test(text))) {
    if (all.some(pathMatcher([{ ...item, text: `**/${item.text}` }], cwd, context.world))) {
      context.warnings.push(
        warning(`${item.text} excludes nothing in subfolders`, `for those, write '**/${item.text}'`, item.at()),
      );
    }
  }
  if (generated.length === 0) warnOfIdleExcludes(settings, context);
  // Headers are often listed for an editor's sake. Any other file is the business of the compiler that the user chose.
  const forWindows = build.outputFormat ? [] : all.filter((path) => isResource(path) || path.endsWith(".def"));
  const ofPlatform = toolchain.platform.system === "windows" ? forWindows : [];
  const compiled = all.filter(
    (path) => !isLinkable(path) && !forWindows.includes(path) && (!isHeader(path) || build.outputFormat),
  );
  const unknown = build.compiler ? undefined : compiled.find((path) => !languageOf(path));
  if (unknown !== undefined && !build.flags.some(({ text }) => /(^|\s)-x/.test(text))) {
    const at = build.sources.find(({ text }) => fromRoot(cwd, text) === unknown)?.at ?? build.at;
    throw badInput(
      `${unknown} is not C, C++ or assembly`,
      "take it out of 'sources', or give the build a 'compiler' that reads it",
      at(),
    );
  }
  const exportLists = build.type === "static" ? [] : ofPlatform.filter((path) => !isResource(path));
  return { compiled, linked: [...all.filter(isLinkable), ...exportLists], resources: ofPlatform.filter(isResource) };
}
