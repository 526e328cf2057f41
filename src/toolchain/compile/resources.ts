// Compiles a Windows resource script. windres writes no depfile, so every name in the script is taken for a file.

import type { Action } from "../../action/action.ts";
import type { SearchPath } from "../../action/rule.ts";
import { folderOf, fromRoot, operand } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { Includes, NO_SEARCH } from "../../source/includes.ts";
import { identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";

export interface ResourceRequest {
  readonly owner: string;
  readonly source: string;
  readonly object: string;
  readonly defines: readonly string[];
  readonly includeFolders: readonly string[];
  readonly after: readonly string[];
  /** The texts of those among them that smake writes itself. */
  readonly written: ReadonlyMap<string, string>;
}

export function resourceAction(tool: readonly string[], cwd: string, request: ResourceRequest, world: World): Action {
  const { owner, source, object, defines, after, written } = request;
  const folders = [...new Set([folderOf(source), ...request.includeFolders])];
  const search: SearchPath = { ...NO_SEARCH, angle: folders };
  const scripts = after.includes(source)
    ? [source]
    : new Includes(world).follow(source, search, (path) => !after.includes(path)).paths;
  const names = scripts.flatMap((path) => {
    const text = after.includes(path) ? (written.get(path) ?? "") : readText(path);
    const words = [...text.matchAll(/"([^"\n\0]{1,200})"|([\w./\\-]+\.[A-Za-z]\w*)/g)].map(
      (match) => match[1] ?? match[2] ?? "",
    );
    return words.map((name) => name.replace(/\\+/g, "/"));
  });
  const places = [...new Set(names)].flatMap((name) => [cwd, ...folders].map((folder) => fromRoot(folder, name)));
  return {
    kind: "compile",
    rule: {
      owner,
      cwd,
      tool,
      flags: [...defines.map((define) => `-D${define}`), ...folders.map((folder) => `-I${operand(cwd, folder)}`)],
      context: { "the resource compiler": identityOf(tool, cwd, world) },
      optionalInputs: [...new Set(places)].filter(
        (path) => after.includes(path) || /\.[A-Za-z]\w*$/.test(path) || world.kind(path) === "file",
      ),
      after,
      search,
    },
    label: source,
    operands: ["-O", "coff", "-i", operand(cwd, source), "-o", operand(cwd, object)],
    inputs: [source],
    outputs: [object],
  };
}
