// Tells how a required source is built, and makes a project of one that smake builds itself.

import { existsSync, readdirSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { badInput, note, warning } from "../base/diagnostic.ts";
import { type Item, implied } from "../base/item.ts";
import { within } from "../base/paths.ts";
import { suggestion } from "../base/suggest.ts";
import { loadProject } from "../project/load.ts";
import { formatOf, PROJECT_FILES } from "../project/locate.ts";
import {
  BUILD_SYSTEMS,
  type Build,
  type BuildSystem,
  type ForeignLibrary,
  newBuild,
  type Project,
  type Requirement,
} from "../project/model.ts";
import { readProjectText } from "../project/values/text.ts";
import { isHeader } from "../source/languages.ts";
import { statePath } from "../world/state-folder.ts";
import { walk } from "../world/walk.ts";
import type { RequiresContext } from "./context.ts";
import type { Source } from "./sources/obtain.ts";
import { copyTree, treeDigest } from "./sources/tree.ts";
import { moveIntoPlace, removeTree } from "./store.ts";

export interface Content {
  readonly project?: Project;
  readonly foreign?: Pick<ForeignLibrary, "system" | "source">;
  /** The packages that a foreign one's build file looks for, each by its `packageKey`. */
  readonly seeks?: readonly string[];
}

/** Equal for ZLIB and zlib, and for PNG and libpng. */
export function packageKey(name: string): string {
  return name.toLowerCase().replace(/^lib(?=.)/, "");
}

const SYSTEM_FILES: Readonly<Record<BuildSystem, string>> = {
  cmake: "CMakeLists.txt",
  meson: "meson.build",
  configure: "configure",
};
const SEEKING = /\b(?:find_package|dependency)\s*\(\s*['"]?([\w.+-]+)/gi;
/** Whatever in a project file could make planning run a program of that project's choice. */
const RUNS_CODE = /\$[({]|`|\b(\w*compiler|toolchain|checks)\b|plugin|wrapper|specs|-B|\s@|--config|--ld-path|-fuse-ld/;

/** Undefined if a dry run would have to run its code to tell. */
export async function contentOf(
  source: Source,
  requirement: Requirement,
  owner: Project,
  context: RequiresContext,
): Promise<Content | undefined> {
  const { world, outside, warnings } = context;
  const { name, subdir, build } = requirement;
  const top = within(source.folder, subdir?.text ?? "");
  const has = (file: string): boolean => world.kind(within(top, file)) === "file";
  if (world.kind(top) !== "folder") {
    const folders = world.list(source.folder).flatMap((entry) => (entry.kind === "folder" ? entry.name : []));
    throw badInput(
      `'${name.text}' has no folder '${subdir?.text}'`,
      suggestion(subdir?.text ?? "", folders, "folders"),
      subdir?.at(),
    );
  }
  const file = build || requirement.system ? undefined : PROJECT_FILES.find(has);
  const system =
    build || file ? undefined : (requirement.system ?? BUILD_SYSTEMS.find((each) => has(SYSTEM_FILES[each])));
  if (system) {
    if (!has(SYSTEM_FILES[system]))
      throw badInput(`'${name.text}' has no ${SYSTEM_FILES[system]}`, "change its 'system' or its 'subdir'", name.at());
    const text = system === "configure" ? "" : world.read(within(top, SYSTEM_FILES[system])).toString();
    return {
      seeks: [...text.matchAll(SEEKING)].map((match) => packageKey(match[1] ?? "")),
      foreign: {
        system,
        source: { folder: resolve(source.folder), id: source.id ?? (await treeDigest(source.folder, world)) },
      },
    };
  }
  const idle = [...requirement.dependencies, ...(file ? [] : requirement.with.values())][0];
  if (idle)
    warnings.push(
      warning(`this does nothing, since '${name.text}' is not built by a tool of its own`, "take it out", idle.at()),
    );
  const marks = { requiredAs: name.text, targets: new Map(), warnings: [] };
  if (!build && !file)
    return { project: { ...owner, ...marks, builds: new Map([[name.text, headersBuild(top, name, context)]]) } };

  if (
    file &&
    outside.dryRun &&
    (formatOf(file) === "make" || RUNS_CODE.test(readProjectText(within(top, file), world)))
  ) {
    warnings.push(note(`this dry run leaves out '${name.text}', whose project file could run commands`));
    return undefined;
  }
  const folder = within(
    source.id === undefined ? source.folder : ownCopy(source, name.text, context),
    subdir?.text ?? "",
  );
  const copyOf = source.id && top;
  if (build) return { project: { ...owner, ...marks, folder, copyOf, builds: new Map([[name.text, build]]) } };
  const project = await loadProject(folder, world, { variables: [], settings: requirement.with });
  for (const [option, { at }] of requirement.with) {
    if (!project.options?.has(option))
      throw badInput(
        `'${name.text}' has no option '${option}'`,
        suggestion(option, project.options?.keys() ?? [], "options"),
        at(),
      );
  }
  warnings.push(...project.warnings);
  return { project: { ...project, requiredAs: name.text, copyOf } };
}

function headersBuild(top: string, { text, at }: Item, { world, warnings }: RequiresContext): Build {
  const folder =
    ["include", "single_include"].map((name) => within(top, name)).find((path) => world.kind(path) === "folder") ?? top;
  const hasHeaders = (path: string): boolean => world.list(path).some(({ name }) => isHeader(name));
  const inSources = folder === top && !hasHeaders(top) && hasHeaders(within(top, "src")) ? [within(top, "src")] : [];
  const isBuildFile = (path: string): boolean =>
    /\/(CMakeLists\.txt|meson\.build)$/.test(path) && !/(^|\/)(test|example|sample|doc|bench)/i.test(path);
  const [deeper] = (folder !== top || hasHeaders(top) || inSources.length > 0 ? [] : [...walk(top, world)])
    .map((path) => relative(top, path))
    .filter(isBuildFile)
    .sort((a, b) => a.length - b.length);
  if (deeper !== undefined) {
    const message = `'${text}' has no build file at its top, so it is taken for a library of headers`;
    warnings.push(warning(message, `to build it with ${deeper}, give it 'subdir: ${dirname(deeper)}'`, at()));
  }
  return newBuild(text, {
    at,
    type: "static",
    isSystem: true,
    publicIdirs: [folder, ...inSources].map((path) => implied(resolve(path))),
  });
}

/**
 * smake builds a fetched source in a copy inside the project's state, where its generators may write. The copy has the
 * same path in every project, so they share its objects through the cache.
 */
function ownCopy({ folder, id }: Source, name: string, { world, outside }: RequiresContext): string {
  const top = statePath(`builds/@requires/${name}`);
  const copy = `${top}/${id?.slice(0, 12)}`;
  if (!existsSync(copy)) {
    if (outside.dryRun) return relative(".", folder);
    const temporary = `${top}.${process.pid}`;
    removeTree(temporary);
    copyTree(folder, temporary);
    for (const old of attempt(() => readdirSync(top)) ?? []) if (`${top}/${old}` !== copy) removeTree(`${top}/${old}`);
    moveIntoPlace(temporary, copy);
    world.files.expireAll();
  }
  return world.realPath(copy) ?? copy;
}
