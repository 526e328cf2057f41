// Carries over the headers and sources that CMake writes while it configures.

import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { attempt } from "../base/attempt.ts";
import { below, folderOf } from "../base/paths.ts";
import { readText } from "../base/read.ts";
import { fillTemplate, namesInTemplate } from "../configure/template.ts";
import { isTrue, RESERVED_NAMES } from "../project/condition.ts";
import { installedFiles } from "../requires/tools/job.ts";
import { isHeader } from "../source/languages.ts";
import type { BuildDraft, ImportReport } from "./draft.ts";
import { type CmakeSurvey, ownPathOf } from "./survey.ts";

export const KEPT_FOLDER = "cmake-generated";

export interface Configuration {
  readonly options: Record<string, string | number | boolean>;
  readonly checks: Record<string, Record<string, string>>;
  /** Files that no template gives, as CMake wrote them, by their paths in the project. */
  readonly kept: Map<string, Buffer>;
}

/** `answer` makes these checks as smake would. A template is used only if it then comes out as it did from CMake. */
export async function carryConfigured(
  drafts: readonly BuildDraft[],
  survey: CmakeSurvey,
  answer: (checks: Configuration["checks"]) => Promise<ReadonlyMap<string, string>>,
  report: ImportReport,
): Promise<Configuration> {
  const result: Configuration = { options: {}, checks: {}, kept: new Map() };
  const known = checksIn(survey);
  const wanted = Object.entries(known).filter(([name]) => survey.templates.some((notes) => notes.has(`$${name}`)));
  const answers = await answer(Object.fromEntries(wanted));
  const values = new Map<string, string>();

  const templateFor = (file: string): string | undefined => {
    const notes = survey.templates.find((each) => each.get("to") === file);
    const path = notes && ownPathOf(survey, notes.get("from") ?? "");
    if (!notes || path === undefined || !existsSync(path)) return undefined;
    const template = { path, text: readText(path).replace(/^\ufeff|\r/g, "") };
    const own: Omit<Configuration, "kept"> = { options: {}, checks: {} };
    const added = new Map(values);
    for (const name of namesInTemplate(template).filter((each) => !values.has(each))) {
      const value = notes.get(`$${name}`) ?? "";
      const isSwitch =
        /^(on|true|yes|off|false|no|.*notfound)$/i.test(value) ||
        (value === "" && new RegExp(`cmakedefine(01)?\\s+${name}\\b`).test(template.text));
      const isCheck = answers.has(name) && (isTrue(value) ? (isSwitch ? "1" : value) : "") === answers.get(name);
      if (value.includes(dirname(survey.build)) || RESERVED_NAMES.includes(name)) return undefined;
      if (isCheck) own.checks[name] = known[name] as Record<string, string>;
      else own.options[name] = isSwitch ? isTrue(value) : /^(0|[1-9]\d{0,8})$/.test(value) ? Number(value) : value;
      added.set(name, isCheck || isSwitch ? (isTrue(value) ? answers.get(name) || "1" : "0") : value);
    }
    const filled = attempt(() => fillTemplate(template, added, [...added.keys()], true, []));
    if (
      filled?.trimEnd() !==
      readText(file)
        .replace(/^\ufeff|\r/g, "")
        .trimEnd()
    )
      return undefined;
    for (const [name, value] of added) values.set(name, value);
    Object.assign(result.options, own.options);
    Object.assign(result.checks, own.checks);
    return path;
  };

  const carried = new Set<string>();
  const carry = (file: string, name: string, draft: BuildDraft, isPublic: boolean): void => {
    carried.add(file);
    const settings = isPublic ? draft.public : draft;
    const template = existsSync(file) ? templateFor(file) : undefined;
    if (template !== undefined) {
      settings.configure.push(`${name}=${template}`);
      report.remarks.push(`${name} is configured from ${template}; its values are under 'options' and 'checks'`);
    } else if (existsSync(file) && !readText(file).includes(dirname(survey.build))) {
      const rival = result.kept.get(`${KEPT_FOLDER}/${name}`);
      const folder = rival && !rival.equals(readFileSync(file)) ? `${KEPT_FOLDER}/${draft.name}` : KEPT_FOLDER;
      result.kept.set(`${folder}/${name}`, readFileSync(file));
      if (isHeader(name)) settings.idirs = [...new Set([folder, ...settings.idirs])];
      else draft.sources.push(`${folder}/${name}`);
      report.missing.push(`how ${name} is made; it is kept in ${folder}/ as CMake wrote it here`);
    } else report.missing.push(`the generated file ${name} of '${draft.name}'; see 'generate' and 'configure'`);
  };
  const headers = installedFiles(survey.build)
    .filter((path) => isHeader(path) && !/(^|\/)(CMakeFiles|_deps)\//.test(path))
    .map((path) => `${survey.build}/${path}`);
  // Some projects have their headers written among the sources.
  const amongSources = survey.templates
    .map((notes) => notes.get("to") ?? "")
    .filter((path) => isHeader(path) && !existsSync(ownPathOf(survey, path) ?? "."));
  for (const draft of drafts) {
    const reached = new Set([draft]);
    for (const each of reached)
      for (const other of drafts) if (each.dependencies.includes(other.name)) reached.add(other);
    const isBrought = (folder: string): boolean =>
      [...reached].some(
        (each) => each !== draft && each.builtFolders.get(folder) && !each.dependencies.includes(draft.name),
      );
    const searched = (folders: readonly string[], isPublic: boolean): [string, boolean][] =>
      folders.map((folder) => [resolve(survey.source, folder), isPublic]);
    const folders = [
      ...[...draft.builtFolders].filter(([folder]) => !isBrought(folder)),
      ...searched(draft.public.idirs, true),
      ...searched([...draft.idirs, ...draft.sources.map(folderOf)], false),
    ];
    const taken = new Set<string>();
    // A header goes by its name in the nearest of the folders.
    for (const [folder, isPublic] of folders.toSorted(([a], [b]) => b.length - a.length)) {
      for (const file of [...headers, ...amongSources].filter(
        (path) => !taken.has(path) && below(folder, path) !== undefined,
      )) {
        taken.add(file);
        carry(file, below(folder, file) as string, draft, isPublic);
      }
    }
    for (const file of draft.builtSources) carry(file, basename(file), draft, false);
  }
  for (const notes of survey.templates) {
    const [from, to = ""] = [ownPathOf(survey, notes.get("from") ?? ""), notes.get("to")];
    if (from !== undefined && !carried.has(to) && !/\.(pc|cmake)$/.test(to))
      report.missing.push(`the file ${basename(to)}, configured from ${from}`);
  }
  return result;
}

/** The calls of CMake's own check modules, as our checks, by the variable that each sets. */
function checksIn({ calls }: CmakeSurvey): Configuration["checks"] {
  const checks: Configuration["checks"] = {};
  for (const { name, args } of calls) {
    const [first = "", second = "", third = ""] = args;
    const language: Record<string, string> = name.includes("cxx") ? { language: "c++" } : {};
    const headers = (list: string): Record<string, string> =>
      list === "" ? {} : { header: list.replaceAll(";", ", ") };
    if (/^check_include_file/.test(name)) checks[second] = { ...headers(first), ...language };
    else if (name === "check_function_exists") checks[second] = { symbol: first };
    else if (name === "check_library_exists") checks[args[3] ?? ""] = { symbol: second, libraries: first };
    else if (/symbol_exists$/.test(name)) checks[third] = { symbol: first, ...headers(second), ...language };
    else if (name === "check_type_size") checks[second] = { sizeof: first };
    else if (/^check_c(xx)?_compiler_flag$/.test(name)) checks[second] = { flag: first, ...language };
    else if (/^check_c(xx)?_source_compiles$/.test(name)) checks[second] = { links: first.trim(), ...language };
  }
  return checks;
}
