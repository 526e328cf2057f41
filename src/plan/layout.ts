// Where outputs go. Whatever a name or path holds, they stay inside the output folder and apart from each other.

import { basename, dirname, extname } from "node:path";
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { below, fromRoot, operand, within } from "../base/paths.ts";
import { statePath } from "../base/state-folder.ts";
import { libraryName, programName } from "../toolchain/platform.ts";
import type { PlacedBuild, PlanContext, Settings } from "./context.ts";

/** One path component for any name. Distinct names stay distinct. */
export function component(name: string): string {
  const escaped = name.replace(/[~/@:\0\n]|^\./g, (char) => `~${char.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return Buffer.byteLength(escaped) > 200 ? digestOf(name) : escaped || "~";
}

export function targetsFolder(): string {
  return statePath("targets");
}

/**
 * Where results are run from. A smake that builds another mode or toolchain leaves it alone. It is as deep as
 * `targetsFolder`.
 */
export function resultFolder(mode: string, { fast, chosenToolchain }: PlanContext): string {
  const toolchain = chosenToolchain ? `+${component(chosenToolchain.name.text)}` : "";
  return `${targetsFolder()}@${component(mode)}${toolchain}${fast ? "+fast" : ""}`;
}

/** Where a path among the builds' own has its twin, as seen from the result folder. Undefined for any other path. */
export function twinOf(path: string): string | undefined {
  const rest = below(statePath("builds"), path);
  return rest && `.builds/${rest}`;
}

/** Users' scripts spell this path, so a name is changed only if it is no file name. */
export function targetPath(name: string): string {
  return `${targetsFolder()}/${fileName(name)}`;
}

function fileName(name: string): string {
  return /[/\0]|^~|^\.{0,2}$/.test(name) || Buffer.byteLength(name) > 200 ? `~${component(name)}` : name;
}

export function buildFolder(top: string, projectFolder: string, name: string, variant: string): string {
  const project = projectFolder === "" ? "" : `@${component(projectFolder)}/`;
  return `${top}/builds/${project}${component(name)}${variant && `@${component(variant)}`}`;
}

/** A program's has the ending that its platform needs, unless the project has named the result itself. */
export function resultTargetPath(name: string, { type, build, toolchain }: PlacedBuild): string {
  return targetPath(type === "executable" && !build.targetName ? programName(name, toolchain.platform) : name);
}

/** The result's name without any version. */
export function plainName({ build, type, toolchain }: PlacedBuild): string {
  if (build.targetName) return fileName(basename(build.targetName.text));
  if (build.filename) return fileName(build.filename.text);
  const name = fileName((build.output ?? { text: build.name }).text);
  if (type === "executable") return programName(name, toolchain.platform);
  if (build.type === undefined && !build.output) return name;
  return libraryName(build.output ? `lib${name}` : name, type === "static" ? type : "shared", toolchain.platform);
}

export function resultName(placed: PlacedBuild): string {
  return withVersion(placed, (placed.build.version || placed.build.soversion)?.text);
}

export function sonameOf(placed: PlacedBuild): string {
  const { version, soversion } = placed.build;
  return withVersion(placed, soversion?.text ?? /^\d+/.exec(version ? version.text : "")?.[0]);
}

function withVersion(placed: PlacedBuild, version: string | undefined): string {
  const name = plainName(placed);
  return version === undefined || placed.type !== "shared" ? name : placed.toolchain.platform.versioned(name, version);
}

export function resultPath(settings: PlacedBuild): string {
  return `${settings.folder}/${settings.type === "executable" ? "bin" : "lib"}/${resultName(settings)}`;
}

/** The object of each source. */
export function objectPaths(settings: Settings, sources: readonly string[]): Map<string, string> {
  const { build, cwd, folder } = settings;
  const { outputDir, outputFormat } = build;
  if (!outputDir && !outputFormat && !build.nolink) {
    return new Map(sources.map((source) => [source, `${folder}/obj/${mirrored(localName(cwd, source))}.o`]));
  }
  // Here users' scripts know the names, so they are the ones that Python smake gives.
  const place = outputDir ? fromRoot(cwd, outputDir.text) : folder;
  const sourceOf = new Map<string, string>();
  for (const source of sources) {
    const local = localName(cwd, source);
    const flat = local.replaceAll("/", "_");
    let object = within(place, outputFormat ? formatted(outputFormat.text, local) : `${withoutExtension(flat)}.o`);
    const rival = sourceOf.get(object);
    if (rival !== undefined && outputFormat) {
      throw badInput(
        `${rival} and ${source} would both be compiled to ${object}`,
        "use {} or {dirname} in output_format",
        outputFormat.at(),
      );
    }
    if (rival !== undefined) object = within(place, `${flat}-${digestOf(local).slice(0, 6)}.o`);
    sourceOf.set(object, source);
  }
  const overwritten = sources.find((source) => sourceOf.has(source));
  if (overwritten !== undefined) {
    throw badInput(
      `compiling would overwrite the source ${overwritten}`,
      "change output_dir or output_format",
      (outputFormat ?? outputDir)?.at(),
    );
  }
  return new Map([...sourceOf].map(([object, source]) => [source, object]));
}

function localName(cwd: string, source: string): string {
  return operand(cwd, source).replace(/^\.\//, "");
}

export function mirrored(path: string): string {
  if (!/~|\.\.|^\//.test(path)) return path;
  return path
    .replaceAll("~", "~7e")
    .replace(/^\//, "~root/")
    .replace(/(?<=^|\/)\.\.(?=\/)/g, "~up");
}

function withoutExtension(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}

function formatted(format: string, source: string): string {
  const fields: Record<string, string> = {
    "{}": source.replaceAll("/", "_"),
    "{filename}": withoutExtension(basename(source)),
    "{dirname}": mirrored(`${dirname(source)}/`).slice(0, -1),
  };
  return format.replace(/\{(filename|dirname|)\}/g, (field) => fields[field] ?? field);
}
