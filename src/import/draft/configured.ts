// Carries over the files that CMake writes while it configures: from their templates where smake fills those in alike, from
// the project's own files where they are only copies, and otherwise as they came out.

import { existsSync, readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { groupBy, memoized } from "../../base/collections.ts";
import { below, within } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { escapeRegExp } from "../../base/regexp.ts";
import { versionValues } from "../../configure/files.ts";
import { fillTemplate, namesInTemplate } from "../../configure/template.ts";
import { isTrue } from "../../project/condition.ts";
import { entriesOfTree } from "../../requires/sources/tree.ts";
import { isHeader, languageOf } from "../../source/languages.ts";
import type { CmakeSurvey } from "../cmake/survey.ts";
import { listIn, type Notes } from "../cmake/survey.ts";
import type { CheckKeys, CmakeOption } from "../cmake/trace.ts";
import { isSwitch, isUsableName } from "../cmake/trace.ts";
import { plainText, searchedBy, writtenHeaders, writtenSources } from "../cmake/written.ts";
import { BUILD, hasMark, isPath, marked, ownPathOf, PREFIX, SOURCE, withMarksAs } from "../places.ts";
import type { Draft, Drafting } from "./draft.ts";
import { KEPT_FOLDER, keptCopy } from "./kept.ts";

/** Above this many, copied headers are found in their own folder and not listed one by one. */
const MOST_COPIES = 3;

/** How a value under `values` spells each folder, and what such a value is called if a kept file needs one. */
const FOLDERS: Readonly<Record<string, string>> = { [PREFIX]: "@PREFIX@", [SOURCE]: "@PWD@", [BUILD]: "." };
const FOLDER_NAMES = { [PREFIX]: "INSTALL_FOLDER", [SOURCE]: "PROJECT_FOLDER", [BUILD]: "BUILD_FOLDER" };

/** The paths of the project's own files, by their last part. They are the same for every run of CMake. */
const filesByName = memoized<void, Map<string, string[]>>(() => {
  const entries = entriesOfTree({ folder: "", isUsers: true });
  const paths = entries.flatMap(({ name, kind }) =>
    kind === "file" && !name.startsWith(`${KEPT_FOLDER}/`) ? name : [],
  );
  return groupBy(paths, (path) => basename(path));
});

export class ConfiguredFiles {
  private readonly writers = new Map<string, readonly [Draft, string]>();

  /** `answers` are smake's own for the checks that CMake has made. */
  constructor(
    private readonly drafting: Drafting,
    private readonly answers: ReadonlyMap<string, string>,
  ) {}

  /** The project's file of which this one is a copy. */
  originalOf(file: string): string | undefined {
    const { survey } = this.drafting;
    const copied = survey.templates.find((notes) => notes.get("to") === file)?.get("from");
    const alike = [...(copied ? [ownPathOf(survey, copied) ?? ""] : []), ...(filesByName().get(basename(file)) ?? [])];
    const bytes = attempt(() => readFileSync(file));
    return alike.find(
      (path) => bytes && attempt(() => readFileSync(path).equals(bytes)) && path !== ownPathOf(survey, file),
    );
  }

  /** The project's folder in which `name` finds the original of this copy. It is empty or ends in "/". */
  private homeOf(file: string, name: string): string | undefined {
    const original = this.originalOf(file);
    return `/${original}`.endsWith(`/${name}`) ? original?.slice(0, -name.length) : undefined;
  }

  /** Gives each draft the headers that CMake has written into the folders that it searches, and the sources that it compiles. */
  addToDrafts(): void {
    const { survey, drafts } = this.drafting;
    // A library comes before those that get its headers.
    for (const draft of [...drafts.byName.values()].sort((a, b) => drafts.linked(a).length - drafts.linked(b).length)) {
      const target = survey.targets.find(({ name }) => name === draft.name);
      const offered = draft.get("type")
        ? listIn(survey.properties.get(draft.name), "INTERFACE_INCLUDE_DIRECTORIES").map((path) => resolve(path))
        : [];
      const searched = [
        ...new Set([
          ...(target?.compileGroups ?? []).flatMap((group) => searchedBy(group, target, survey)),
          ...offered,
        ]),
      ];

      for (const [folder, names] of writtenHeaders(searched, survey)) {
        const files = names.map((name) => [`${folder}/${name}`, name] as const);
        const homes = new Set(files.map(([file, name]) => this.homeOf(file, name)));
        const [home] = homes;
        const isPublic = offered.includes(folder);
        const looksLikeTemplate = ([path]: (typeof files)[number]): boolean =>
          namesInTemplate({ path, text: readText(path) }).length > 0;
        if (homes.size === 1 && home !== undefined && (files.length > MOST_COPIES || files.some(looksLikeTemplate))) {
          draft.add([...(isPublic ? ["public"] : []), "idirs"], [home.replace(/\/$/, "") || "."]);
          continue;
        }

        const place = below(survey.build, `${folder}/`) ?? ownPathOf(survey, folder) ?? "";
        const helper = drafts.helper([...(place.match(/\w+/g) ?? []), "config"].join("-"));
        for (const [file, name] of files) this.carry(file, name, helper, true);
        const passed = drafts.sharers(draft, !isPublic).includes(helper);
        if (!passed) draft.add([...(isPublic || !draft.get("type") ? [] : ["private"]), "dependencies"], [helper.name]);
        // Only a build's own configured headers come before its folders.
        const isShadowed = (name: string): boolean =>
          [...draft.list("idirs"), ...draft.list("public", "idirs")].some(
            (each) =>
              existsSync(within(each, name)) &&
              searched.indexOf(resolve(survey.source, each)) > searched.indexOf(folder),
          );
        for (const [file, name] of files)
          if (target?.compileGroups && isShadowed(name)) this.carry(file, name, draft, false);
      }
      for (const file of writtenSources(target, survey)) this.carry(file, basename(file), draft, false);
    }
  }

  /** Has `holder` write the file under this name. Returns false if that cannot be done. */
  carry(file: string, name: string, holder: Draft, isPublic: boolean): boolean {
    const template = existsSync(file)
      ? (this.templateFor(file, name, holder) ?? this.kept(file, name, holder))
      : undefined;
    holder.set([...(isPublic ? ["public"] : []), "configure", name], template);
    if (template !== undefined && isPublic && !this.writers.has(file)) this.writers.set(file, [holder, name]);
    return template !== undefined;
  }

  /** What a test's `scratch` says to get this file of CMake's build folder. */
  forTest(path: string, holder: Draft): string | undefined {
    const { survey } = this.drafting;
    const file = `${survey.build}/${path}`;
    const text = marked(readText(file), survey);
    if (!hasMark(text)) return keptCopy(file, path, this.drafting);
    if (text.includes(BUILD)) return undefined;
    // Other tests' files may come from the same template, with other values.
    const siblings = survey.templates.filter((notes) => notes.get("from") === this.notesOn(file)?.get("from"));
    const template = (siblings.length === 1 && this.templateFor(file, path, holder)) || this.kept(file, path, holder);
    holder.set(["configure", path], template);
    return template && path;
  }

  private notesOn(file: string): Notes | undefined {
    return this.drafting.survey.templates.findLast((each) => each.get("to") === file);
  }

  /** The build that offers a file to others, and its name there. */
  writerOf(file: string): readonly [Draft, string] | undefined {
    return this.writers.get(file);
  }

  /** A template is used only if it comes out as it did from CMake. */
  private templateFor(file: string, name: string, holder: Draft): string | undefined {
    const { survey, drafts, version } = this.drafting;
    const notes = this.notesOn(file);
    const own = ownPathOf(survey, file);
    // A file that is installed under another name is its own template.
    const isUntouched = own !== undefined && existsSync(own) && !survey.touched.includes(own);
    const path = isUntouched ? own : (this.originalOf(file) ?? (notes && ownPathOf(survey, notes.get("from") ?? "")));
    if (path === undefined || !existsSync(path)) return undefined;

    const template = { path, text: readText(path) };
    const { checks, options } = survey;
    const builtIn = new Map([["PROJECT_NAME", survey.project.get("name") ?? ""], ...versionValues({ version })]);
    const [values, written, used] = [new Map<string, string>(), new Map<string, string | number>(), new Set<string>()];
    for (const each of new Set(namesInTemplate(template))) {
      const value = notes?.get(`$${each}`);
      // In a copy, what looks like a placeholder stands for itself.
      if (value === undefined && template.text.includes(`@${each}@`)) {
        values.set(each, `@${each}@`);
        written.set(each, `@${each}@`);
      }
      if (value === undefined) continue;
      // Where it is only tested, any true value is as good as another.
      const isShown = template.text.includes(`@${each}@`) || template.text.includes(`\${${each}}`);
      const isAlike = (ours: string | undefined): boolean =>
        ours !== undefined && (isShown ? ours === value : isTrue(ours) === isTrue(value));
      const declared = isUsableName(each) ? options.get(each) : undefined;
      const option = declared && valueInTemplates(declared, survey);
      const answer = this.answers.has(each) ? this.answers.get(each) || "0" : undefined;
      // `#cmakedefine NAME @NAME@` shows no value that is false.
      const isUnset = answer === "0" && !isTrue(value) && new RegExp(`cmakedefine\\s+${each}\\b`).test(template.text);
      const isKnown =
        isAlike(answer) ||
        isUnset ||
        isAlike(option) ||
        builtIn.get(each.replace(/^PROJECT_(?=VERSION)/, "")) === value;
      if (isAlike(answer) || isUnset) used.add(each);
      values.set(each, isShown ? value : `${Number(isTrue(value))}`);
      if (!isKnown) written.set(each, isShown ? this.spelled(each, value, builtIn) : Number(isTrue(value)));
    }

    const isCode = isHeader(name) || languageOf(name) !== undefined;
    const filled = attempt(() => fillTemplate(template, values, [...values.keys()], isCode, []));
    if (filled === undefined || plainText(filled) !== plainText(readText(file))) return undefined;
    this.noteBuildFolder(file, name);
    for (const [each, value] of written) holder.set(["values", each], value);
    for (const each of used) drafts.checks.set(each, checks.get(each) as CheckKeys);
    return path;
  }

  /** A value that follows the project's version or the prefix says so. */
  private spelled(name: string, value: string, builtIn: ReadonlyMap<string, string>): string | number {
    const part = /MAJOR|MINOR|PATCH/.exec(name.toUpperCase().replace(/MICRO|RELEASE/, "PATCH"))?.[0];
    if (part && !/SO_?VER|ABI|LT_/i.test(name) && builtIn.get(`VERSION_${part}`) === value) return `@VERSION_${part}@`;
    const version = builtIn.get("VERSION") ?? "";
    const text = withMarksAs(marked(value, this.drafting.survey), FOLDERS);
    if (/^(0|[1-9]\d{0,8})$/.test(text)) return Number(text);
    return version.includes(".")
      ? text.replace(new RegExp(`(?<![\\d.])${escapeRegExp(version)}(?![\\d.])`), "@VERSION@")
      : text;
  }

  private kept(file: string, name: string, holder: Draft): string {
    const text = marked(readText(file), this.drafting.survey);
    // What looks like a placeholder in it stands for itself.
    for (const [whole, each = ""] of text.matchAll(/@([A-Za-z_]\w*)@/g)) holder.set(["values", each], whole);
    for (const [mark, each] of Object.entries(FOLDER_NAMES))
      if (text.includes(mark)) holder.set(["values", each], FOLDERS[mark]);
    this.noteBuildFolder(file, name);
    const placeholders = Object.fromEntries(Object.entries(FOLDER_NAMES).map(([mark, each]) => [mark, `@${each}@`]));
    const template = withMarksAs(text, placeholders).replace(/#(?=[ \t]*cmakedefine)/g, "@HASH@");
    if (template.includes("@HASH@")) holder.set(["values", "HASH"], "#");
    return keptCopy(file, name, this.drafting, template === text ? undefined : template);
  }

  private noteBuildFolder(file: string, name: string): void {
    const { survey, drafts } = this.drafting;
    if (marked(readText(file), survey).includes(BUILD))
      drafts.gaps.push(`${name} names CMake's build folder, and now has '.' for it`);
  }
}

/** What smake would fill in for an option. Undefined for a path, whose default is not carried over. */
function valueInTemplates(option: CmakeOption, survey: CmakeSurvey): string | undefined {
  if (isSwitch(option)) return isTrue(option.value) ? "1" : "0";
  return isPath(marked(option.value, survey)) ? undefined : option.value;
}
