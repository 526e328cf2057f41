// Finds the toolchain that the user has chosen: with -t, with `toolchain=NAME`, or in smake.local.yaml.

import { collecting } from "../base/diagnostic.ts";
import { implied } from "../base/item.ts";
import { readText } from "../base/read.ts";
import { unquote } from "../base/shell.ts";
import type { Project } from "../project/model.ts";
import type { ToolchainSpec } from "../toolchain/choose/spec.ts";
import { findSpec } from "../toolchain/choose/spec.ts";
import { usesVariable } from "../world/variables.ts";
import type { World } from "../world/world.ts";
import type { Request } from "./request.ts";

export async function withToolchain(
  project: Project,
  { toolchain: given, isToolchainVariable }: Request,
  world: World,
): Promise<{ readonly project: Project; readonly toolchain?: ToolchainSpec }> {
  const isGiven = given !== undefined && !(isToolchainVariable && (await isOnlyVariable(given, project, world)));
  const kept = isGiven ? undefined : (await import("../project/yaml/local.ts")).readLocal(world, []).toolchain;
  const name = isGiven && given !== "" ? implied(given) : kept;
  if (name === undefined) return { project };
  const toolchain = findSpec(name, project.toolchains ?? new Map(), world);
  if (given !== undefined) return { project, toolchain };
  const variables = { defaults: {}, ...project.variables, kept: { ...project.variables?.kept, toolchain: name.text } };
  return { project: { ...project, variables }, toolchain };
}

/** Whether the word names no toolchain that is there, and the project has a use of its own for `$toolchain`. */
async function isOnlyVariable(word: string, project: Project, world: World): Promise<boolean> {
  if (word === "" || project.toolchains?.has(word)) return false;
  const spec = collecting([], () => findSpec(implied(word), new Map(), world));
  const compiler = spec?.cc && unquote(spec.cc.text);
  if (spec && (compiler === undefined || world.which(compiler))) return false;
  const { Workspace } = await import("../plan/workspace.ts");
  await new Workspace(project, { world, warnings: [] }).localProjects();
  const files = world.all().flatMap(([question, path]) => (question === "content" ? path : []));
  return files.some((path) => usesVariable(readText(path), "toolchain"));
}
