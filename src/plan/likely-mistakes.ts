// Warns of settings that are valid, and yet can hardly be meant.
import { basename, dirname, join } from "node:path";
import { type Diagnostic, warning } from "../base/diagnostic.ts";
import { folderOf, fromRoot } from "../base/paths.ts";
import { isTypo } from "../base/suggest.ts";
import { optionsIn } from "../toolchain/flags/syntax.ts";
import type { World } from "../world/world.ts";
import type { PlacedBuild, PlanContext } from "./context.ts";

export function warnOfLikelyMistakes(placed: PlacedBuild, context: PlanContext): void {
  warnOfIdleKeys(placed, context.warnings);
  if (placed.project.folder !== "") return;
  warnOfAbsentFolders(placed, context);
  warnOfMissingDashes(placed, context);
}

/** A build that can be either kind of library has keys for both, so only a program's are mistakes. */
function warnOfIdleKeys({ build, type }: PlacedBuild, warnings: Diagnostic[]): void {
  const idle = (["version", "soversion", "whole"] as const).find((key) => build[key]);
  if (idle === undefined || type !== "executable") return;
  const message = `'${idle}' does nothing in '${build.name}', which is a program`;
  warnings.push(warning(message, "give the build a library's 'type'", build.at()));
}

/** One that names nothing is usual, as for another system's folder. One that nearly names something is a typo. */
export function warnOfIdleExcludes({ build, cwd }: PlacedBuild, { world, warnings }: PlanContext): void {
  for (const { text, at } of build.excludes) {
    const hasBackslash = /\\[\w*]/.test(text);
    if ((!hasBackslash && /[*?[{]/.test(text)) || world.kind(fromRoot(cwd, text)) !== "absent") continue;
    const meant = meantBy(text, cwd, world);
    if (meant) warnings.push(warning(`'${text}' excludes nothing`, `did you mean '${meant}'?`, at()));
  }
}

/** A folder that is not there may be made later, or be another machine's. So this too needs one that is nearly so named. */
function warnOfAbsentFolders({ build, cwd }: PlacedBuild, { world, warnings }: PlanContext): void {
  for (const { text, at } of [...build.idirs, ...build.publicIdirs, ...build.ldirs]) {
    if (/^[/~]|[$`]/.test(text) || world.kind(fromRoot(cwd, text)) !== "absent") continue;
    const meant = build.generators.length === 0 && meantBy(text, cwd, world);
    if (meant && at() && world.kind(fromRoot(cwd, meant)) === "folder")
      warnings.push(warning(`there is no folder '${text}'`, `did you mean '${meant}'?`, at()));
  }
}

function meantBy(text: string, cwd: string, world: World): string | undefined {
  if (/\\[\w*]/.test(text)) return text.replaceAll("\\", "/");
  const path = fromRoot(cwd, text);
  const close = world.list(folderOf(path)).find(({ name }) => isTypo(basename(path), name));
  return close && join(dirname(text), close.name);
}

/** The compiler would take `Wall` for a file. */
function warnOfMissingDashes({ build }: PlacedBuild, { warnings }: PlanContext): void {
  const words = build.flags.flatMap(({ text }) => (/["'$`\\]/.test(text) ? "-" : text.split(/\s+/)));
  for (const [word] of optionsIn(words)) {
    const item =
      /^(W[a-z][\w-]*|O[\dgsz]|std=[\w+]+|g)$/.test(word) && build.flags.find(({ text }) => text.includes(word));
    if (item) warnings.push(warning(`'${word}' is not a flag`, `did you mean '-${word}'?`, item.at()));
  }
}
