// Works out the text of each file under `configure`.

import { resolve } from "node:path";
import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { type Configured, type Project, type ProjectOption, projectName } from "../project/model.ts";
import { assignmentsIn } from "../project/options.ts";
import { readExactText } from "../project/values/text.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import { missingFile } from "../world/missing.ts";
import { answerChecks, type CheckContext } from "./checks.ts";
import { escapedForC, fillTemplate, namesInTemplate } from "./template.ts";

export async function configuredText(
  { name, template }: Configured,
  own: readonly Item[],
  project: Project,
  toolchain: Toolchain,
  context: CheckContext,
): Promise<string> {
  const checks = [...(project.checks?.keys() ?? [])];
  if (template === undefined) return wholeHeader(project, await answerChecks(checks, project, toolchain, context));
  const path = fromRoot(project.folder, template.text);
  if (context.world.kind(path) !== "file") throw missingFile(template, path, "template", context.world);
  const read = { path, text: readExactText(path, context.world) };
  const used = new Set(namesInTemplate(read));
  const written = [...assignmentsIn(own.map(({ text }) => text))].filter(([each]) => used.has(each));
  const inValues = written.flatMap(([, { text }]) => namesInTemplate({ path, text }));
  const answers = await answerChecks([...used, ...inValues], project, toolchain, context);
  const values = new Map([
    ...projectValues(project),
    ...[...answers].map(([check, value]) => [check, value || "0"] as const),
  ]);
  // A value of the build's own is made of the project's, and then takes the place of one with its name.
  const meaningOf = (inner: string): string | undefined => {
    if (inner === "PREFIX") return resolve(context.world.env("PREFIX") || "/usr/local");
    return inner === "PWD" ? resolve(project.folder) : values.get(inner);
  };
  const filled = written.map(
    ([each, { text }]) => [each, text.replace(/@(\w+)@/g, (whole, inner) => meaningOf(inner) ?? whole)] as const,
  );
  for (const [each, text] of filled) values.set(each, text);
  const isCode = isHeader(name.text) || languageOf(name.text) !== undefined || name.text.endsWith(".rc");
  return fillTemplate(read, values, [...new Set([...checks, ...values.keys()])], isCode, context.warnings);
}

export function versionValues({ version }: Pick<Project, "version">): [string, string][] {
  if (version === undefined) return [];
  const numbers = /^[\d.]*/.exec(version)?.[0].split(".") ?? [];
  const parts = ["MAJOR", "MINOR", "PATCH"].map((part, i): [string, string] => [
    `VERSION_${part}`,
    `${Number(numbers[i] ?? 0)}`,
  ]);
  return [["VERSION", version], ...parts];
}

function plainValue({ isSwitch, value }: ProjectOption): string {
  return isSwitch ? `${Number(value === "on")}` : value;
}

/** An option also answers to its name in capitals, and the project's name and version to CMake's words for them. */
function projectValues(project: Project): [string, string][] {
  const options = [...(project.options ?? [])];
  return [
    ["PROJECT_NAME", projectName(project)],
    ...versionValues(project).flatMap(([name, value]) =>
      [name, `PROJECT_${name}`].map((each): [string, string] => [each, value]),
    ),
    ...options.map(([name, option]): [string, string] => [name.toUpperCase(), plainValue(option)]),
    ...options.map(([name, option]): [string, string] => [name, plainValue(option)]),
  ];
}

function wholeHeader(project: Project, answers: ReadonlyMap<string, string>): string {
  const literal = (value: string): string => (/^-?(0|[1-9]\d{0,17})$/.test(value) ? value : `"${escapedForC(value)}"`);
  const lines = new Map<string, string>();
  const define = (name: string, value: string, owner: Item): void => {
    const macro = name.toUpperCase();
    if (lines.has(macro))
      throw badInput(`two options or checks would both define ${macro}`, "rename one of them", owner.at());
    lines.set(macro, value === "" ? `/* #undef ${macro} */` : `#define ${macro} ${value}`);
  };
  for (const [name, option] of project.options ?? []) define(name, literal(plainValue(option)), option.name);
  for (const [name, check] of project.checks ?? []) define(name, answers.get(name) ?? "", check.name);
  const versions = versionValues(project).flatMap(([name, value]) =>
    lines.has(name) ? [] : `#ifndef ${name}\n#define ${name} ${name === "VERSION" ? `"${value}"` : value}\n#endif`,
  );
  return ["/* Written by smake from the project's options and checks. */", ...versions, ...lines.values(), ""].join(
    "\n",
  );
}
