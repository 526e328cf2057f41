// Has a library install itself into a staging folder, from which only what belongs in its prefix is kept.

import { existsSync, lstatSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { JobFailure } from "../../action/events.ts";
import { within } from "../../base/paths.ts";
import { listFolder, pathsBelow } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { makeFoldersWritable, moveFolder, remove, writeFile } from "../../base/write.ts";
import type { ToolOptions } from "../../process/tool.ts";
import { isHeader } from "../../source/languages.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import { headerFolders } from "../header-folders.ts";
import type { ToolCommands } from "./commands.ts";
import type { ToolJob } from "./job.ts";

/** Runs the command with DESTDIR set. A rule that ignores that is led to the same place by the recorder. */
export async function installThroughStage(
  folder: string,
  commands: ToolCommands,
  argv: readonly string[],
  options: Partial<ToolOptions> = {},
): Promise<void> {
  const [stage, prefix] = [`${folder}/stage`, `${folder}/prefix`];
  await commands.run(argv, { ...options, env: { ...options.env, DESTDIR: stage, SMAKE_STAGE: stage } });
  for (const each of [stage, prefix]) makeFoldersWritable(each);
  // A Makefile may take no notice of the prefix that it was given, or use DESTDIR as one.
  const usual = existsSync(prefix) ? [] : [`${stage}/usr/local`, `${stage}/usr`, stage];
  const hasLibrary = (top: string): boolean => ["include", "lib"].some((name) => existsSync(`${top}/${name}`));
  const top = existsSync(stage + prefix) ? stage + prefix : usual.find(hasLibrary);
  if (top !== undefined) mergeFolder(top, prefix);
}

function mergeFolder(from: string, to: string): void {
  if (!statOf(to)?.isDirectory()) remove(to);
  if (!existsSync(to)) moveFolder(from, to);
  else for (const name of listFolder(from)) mergeFolder(`${from}/${name}`, `${to}/${name}`);
}

/** The files that it wanted to install elsewhere, by the paths that they would have had. */
export function leftInStage(folder: string): string[] {
  const stage = `${folder}/stage`;
  return pathsBelow(stage).flatMap((name) => (lstatSync(`${stage}/${name}`).isDirectory() ? [] : `/${name}`));
}

/** For a library that has no rule to install it. `files` are in its source. */
export function keepLibraries(files: readonly string[], { source, prefix }: Pick<ToolJob, "source" | "prefix">): void {
  if (!files.some((path) => /\.(a|so|dylib)$/.test(path))) throw new JobFailure({ problem: "it has made no library" });
  for (const path of files)
    writeFile(`${prefix}/lib/${basename(path).replace(/^(lib)?/, "lib")}`, readFileSync(resolve(source, path)));
}

/** Installs its headers as its build has left them, since that has written some. All go together, as they include each other. */
export function keepHeaders({ source, prefix, library }: ToolJob): void {
  for (const folder of headerFolders(source, library.requirement.name.text, new World(new FileTable()))) {
    for (const name of pathsBelow(within(source, folder)).filter(isHeader)) {
      const [from, to] = [`${within(source, folder)}/${name}`, `${prefix}/include/${name}`];
      if (!existsSync(to) && statOf(from)?.isFile()) writeFile(to, readFileSync(from));
    }
  }
}
