// Turns the CMake project in the current folder into the text of a smake.yaml.
import { basename } from "node:path";
import { inTemporaryFolder } from "../base/atomic.ts";
import { badInput } from "../base/diagnostic.ts";
import { implied } from "../base/item.ts";
import { readText } from "../base/read.ts";
import { answerChecks } from "../configure/checks.ts";
import { cmakePackages } from "../packages/cmake/packages.ts";
import { compileWords, findPackages } from "../packages/pkg-config.ts";
import { NO_USAGE, type PackageUsage } from "../packages/usage.ts";
import type { Project } from "../project/model.ts";
import { readSmakeYaml } from "../project/yaml/read.ts";
import type { RequiresContext } from "../requires/context.ts";
import { isHeader, languageOf } from "../source/languages.ts";
import { Toolchain } from "../toolchain/toolchain.ts";
import { walk } from "../world/walk.ts";
import type { World } from "../world/world.ts";
import { type Configuration, carryConfigured } from "./configured.ts";
import { documentOf } from "./document.ts";
import { type BuildDraft, type ImportReport, without } from "./draft.ts";
import { carryInstalls } from "./installs.ts";
import { type CmakeSurvey, surveyCmake } from "./survey.ts";
import { draftTargets, withoutMachinePaths } from "./targets.ts";
import { carryTests } from "./tests.ts";

export interface Conversion extends ImportReport {
  readonly text: string;
  /** Further files that it needs. */
  readonly kept: ReadonlyMap<string, Buffer>;
}

export function convertCmake(variables: readonly string[], context: RequiresContext): Promise<Conversion> {
  return inTemporaryFolder(async (scratch) => {
    const { world } = context;
    const survey = await context.outside.task("asking CMake", () => surveyCmake(scratch, variables, context));
    const report: ImportReport = { missing: [], remarks: [] };
    const toolchain = await Toolchain.open(
      undefined,
      { compilers: {}, prefersCxx: false, flags: [], flagSuffix: undefined },
      "",
      context,
    );
    const usageOf = async (name: string): Promise<PackageUsage> => {
      if (name.includes("::")) return cmakePackages([implied(name)], toolchain, "", context);
      const words = await compileWords(await findPackages([implied(name)], toolchain, "", context), false, "", {
        ...context,
        folder: "",
      });
      return { ...NO_USAGE, flags: words.map((word) => word.replace(/^-I/, "")) };
    };
    const drafts = await draftTargets(survey, usageOf, report);
    if (drafts.size === 0)
      throw badInput(
        "this CMake project has no program and no library",
        "NAME=VALUE after 'import' sets one of its options",
      );
    const read = (text: string): Promise<Project> =>
      readSmakeYaml("smake.yaml", world, { variables: [], ignoresLocal: true, text });
    const answer = async (checks: Configuration["checks"]): Promise<Map<string, string>> =>
      answerChecks(
        Object.keys(checks),
        await read(JSON.stringify({ checks, builds: { any: {} } })),
        toolchain,
        context,
      );
    const { options, checks, kept } = await carryConfigured([...drafts.values()], survey, answer, report);
    dropIdleDefines([...drafts.values()], [...kept.values()].join(), world);
    carryTests(drafts, survey, report);
    carryInstalls(drafts, survey, world, report);
    reportCommands(survey, report);

    const [name, version] = ["name", "version"].map((key) => survey.project.get(key) || undefined);
    const top = { name, version, options, checks, requires: fetchedLibraries(survey) };
    const missing = [...new Set(report.missing)].map((line) =>
      withoutMachinePaths(line, survey).replaceAll(survey.build, "BUILD"),
    );
    const heading =
      missing.length === 0
        ? []
        : ["Not carried over from CMake:", ...missing.map((line) => `- ${line.replace(/\s+/g, " ")}`)];
    const text =
      heading.map((line) => `# ${line}\n`).join("") +
      (heading.length > 0 ? "\n" : "") +
      documentOf([...drafts.values()], top, world);
    const errors = [...(await read(text)).builds.values()].flatMap((build) => build.errors);
    return {
      text,
      kept,
      missing,
      remarks: [...new Set(report.remarks), ...errors.map(({ message }) => `mend this by hand: ${message}`)],
    };
  });
}

/** CMake gives every shared library NAME_EXPORTS, and few use it. */
function dropIdleDefines(drafts: readonly BuildDraft[], generated: string, world: World): void {
  for (const draft of drafts.filter(({ type }) => type === "shared")) {
    const macro = `${draft.name.replace(/\W/g, "_")}_EXPORTS`;
    const texts = [...walk("", world)].filter(
      (path) => isHeader(path) || languageOf(path) || /\.(in|cmake\w*)$/.test(path),
    );
    if (!generated.includes(macro) && !texts.some((path) => readText(path).includes(macro)))
      draft.defines = without(draft.defines, [macro]);
  }
}

const LEFT_OUT: Readonly<Record<string, string>> = {
  add_custom_command: "the custom command for * (@); see 'generate' and 'postlink'",
  add_custom_target: "the custom target * (@)",
  externalproject_add: "the external project * (@); see 'requires'",
};

function reportCommands({ calls }: CmakeSurvey, { missing, remarks }: ImportReport): void {
  // A function or a loop may make dozens in one place.
  const subjects = new Map<string, Set<string>>();
  for (const { name, args, place } of calls) {
    const isCopy = name === "file" && args[0] === "COPY";
    const line = isCopy ? "the copy of * into CMake's build folder (@)" : LEFT_OUT[name];
    if (line === undefined) continue;
    const subject = (isCopy || /^(OUTPUT|TARGET)$/.test(args[0] ?? "") ? args[1] : args[0]) ?? "";
    const key = line.replace("@", () => place);
    subjects.set(key, (subjects.get(key) ?? new Set()).add(basename(subject)));
  }
  for (const [line, [first, ...others]] of subjects)
    missing.push(line.replace("*", () => `${first}${others.length > 0 ? ` and ${others.length} more` : ""}`));
  const options = new Set(calls.flatMap(({ name, args }) => (name === "option" ? (args[0] ?? []) : [])));
  if (options.size > 0)
    remarks.push(
      `sources and flags are those for this platform, and for the present values of ${[...options].join(", ")}`,
    );
}

function fetchedLibraries({ calls }: CmakeSurvey): Record<string, object> {
  return Object.fromEntries(
    calls.flatMap(({ name, args }) => {
      const after = (key: string): string | undefined => (args.includes(key) ? args[args.indexOf(key) + 1] : undefined);
      const sha256 = /^SHA256=(.*)/i.exec(after("URL_HASH") ?? "")?.[1];
      const source = {
        git: after("GIT_REPOSITORY"),
        ref: after("GIT_TAG")?.replace(/^origin\//, ""),
        url: after("URL"),
        sha256,
        subdir: after("SOURCE_SUBDIR"),
      };
      return name === "fetchcontent_declare" && (source.git || source.url) ? [[args[0]?.toLowerCase(), source]] : [];
    }),
  );
}
