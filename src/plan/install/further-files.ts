// Finds the files that `install: { files }` names.

import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, join, normalize } from "node:path";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { note, warning } from "../../base/diagnostic.ts";
import { below, folderOf, fromRoot, within } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { isInStateFolder } from "../../base/state-folder.ts";
import type { InstallSettings } from "../../project/model.ts";
import { configuredNamed, outputsOf, type PlanContext, reachable, type Unit } from "../context.ts";
import { resolveFiles } from "../sources.ts";
import type { InstallStep } from "./step.ts";

/** A folder goes in as it does with rsync: whole, or only its content if its name ends in "/". */
export function furtherFiles(
  { from: item, folder }: NonNullable<InstallSettings["files"]>[number],
  target: string,
  unit: Unit,
  context: PlanContext,
): InstallStep[] {
  const { cwd, project } = unit.settings;

  const path = fromRoot(cwd, item.text);
  const step = (from: string, name: string): InstallStep => ({
    target,
    from,
    to: `${folder.replace(/(?<=.)\/+$/, "")}/${name}`,
    executable: ((statOf(from)?.mode ?? 0) & 0o100) !== 0,
  });
  const written = configuredNamed(item.text, unit);
  if (written) return [{ ...step(written.path, basename(item.text)), executable: written.text.startsWith("#!") }];
  if (context.world.kind(path) === "folder") {
    const top = /(^|\/)\.{0,2}$/.test(item.text) ? "" : basename(path);
    return folderSteps(path, top, [], step, context);
  }
  const made = new Set(outputsOf(reachable([unit])));
  const start = globStart(path);
  const files = resolveFiles([item], project, { what: "file", willExist: (name) => made.has(name) }, context);
  return files.map((file) => step(file, file === path ? basename(file) : (below(start, file) ?? basename(file))));
}

/** The folder above the first wildcard. */
export function globStart(path: string): string {
  return folderOf(path.replace(/[*?[{].*/s, "x"));
}

/**
 * Unlike a glob, a folder brings its hidden files, its links and its empty folders too. `outer` are the folders that
 * have led here.
 */
function folderSteps(
  top: string,
  topName: string,
  outer: readonly string[],
  step: (from: string, name: string) => InstallStep,
  context: PlanContext,
): InstallStep[] {
  const real = realpathSync(top || ".");
  if (outer.includes(real)) return [];
  const visit = (rest: string): InstallStep[] => {
    const [path, name] = [within(top, rest), within(topName, rest)];
    const stats = rest === "" ? statSync(top || ".") : lstatSync(path);
    if (isInStateFolder(path) && !isInStateFolder(top)) return [];
    if (stats.isFile()) return [step(path, name)];
    if (stats.isDirectory()) {
      const inner = readdirSync(path || ".").sort();
      return inner.length > 0
        ? inner.flatMap((each) => visit(within(rest, each)))
        : [{ ...step(path, name || "."), isFolder: true }];
    }
    if (!stats.isSymbolicLink()) {
      context.warnings.push(warning(`${path} is neither a file, a folder nor a link, and is not installed`));
      return [];
    }
    const linkTo = readlinkSync(path);
    const staysBehind =
      linkTo[0] === "/" ? !!below(process.cwd(), linkTo) : /^\.\.(\/|$)/.test(join(dirname(rest), linkTo));
    const target = staysBehind ? statOf(path) : undefined;
    const linked = target?.isDirectory()
      ? folderSteps(path, name, [...outer, real], step, context)
      : target && [step(path, name)];
    return [{ ...step(path, name), linkTo, linked }];
  };
  return visit("");
}

/** A link that works in the project, and would lead nowhere once installed, gives way to what it leads to. */
export function withWorkingLinks(steps: readonly InstallStep[], warnings: Diagnostic[]): InstallStep[] {
  return steps.flatMap((step) => {
    const { from, to, linkTo = "", linked } = step;
    if (linked === undefined) return step;
    const wanted = join(dirname(to), linkTo);
    if (linkTo[0] !== "/" && steps.some((other) => below(join(wanted, "."), `${normalize(other.to)}/`) !== undefined))
      return step;
    warnings.push(note(`${from} is a link to something that is not installed, so a copy of that takes its place`));
    return withWorkingLinks(linked, warnings);
  });
}
