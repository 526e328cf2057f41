// The goal with which an export installs.

import { dirname, isAbsolute } from "node:path";
import type { Action } from "../action/action.ts";
import { operand } from "../base/paths.ts";
import { quote } from "../base/shell.ts";
import { isInStateFolder } from "../base/state-folder.ts";
import { fillCommands } from "../launch/placeholders.ts";
import { PREFIX_LINE } from "../packages/describe/pc-file.ts";
import { type InstallStep, isInProject } from "../plan/install/step.ts";
import { targetPath } from "../plan/layout.ts";

export interface Installation {
  readonly actions: readonly Action[];
  readonly steps: readonly InstallStep[];
  readonly scripts: ReadonlyMap<string, readonly string[]>;
}

export function installGoal(
  { steps, scripts }: Installation,
  defaults: readonly string[],
): { readonly needs: string[]; readonly commands: string[] } {
  const folders = [...new Set(steps.map(({ to, isFolder }) => (isFolder ? to : dirname(to))))].map(
    (folder) => `umask 022 && mkdir -p ${spelled(folder)}`,
  );
  const files = steps.filter(({ isFolder }) => !isFolder);
  const copies = files.map(commandFor);
  const scripted = [...scripts]
    .flatMap(([name, commands]) => fillCommands(commands, targetPath(name)))
    .map((command) => `export PREFIX="\${PREFIX:-/usr/local}"; ${command}`);
  // A link among the project's own files may lead nowhere, and make would then look for a rule that makes it.
  const needs = files.flatMap(({ from, linkTo }) => (linkTo && !isInStateFolder(from) ? [] : from));
  if (scripts.size > 0) needs.push(...defaults);
  return { needs: [...new Set(needs)], commands: [...folders, ...new Set(copies), ...scripted] };
}

function commandFor({ from, to, executable, linkTo, namesPrefix }: InstallStep): string {
  const place = spelled(to);
  if (namesPrefix)
    return `umask 022 && rm -f ${place} && { ${PREFIX_LINE} && sed 1d ${quote(operand("", from))}; } >${place}`;
  if (linkTo) return `ln -sfn -- ${quote(linkTo)} ${place}`;
  return `install -m ${executable ? 755 : 644} -- ${quote(from)} ${place}`;
}

/** A destination as shell text. */
function spelled(path: string): string {
  if (isInProject(path)) return quote(path);
  return (isAbsolute(path) ? '"$DESTDIR"' : '"$DESTDIR${PREFIX:-/usr/local}"/') + quote(path);
}
