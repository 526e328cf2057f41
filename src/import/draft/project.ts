// Carries over what holds for the whole project and for every run: its version, its compilers and the libraries that it fetches.

import { realpathSync } from "node:fs";
import { basename } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { operand } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { quote, quoteCommand, wordsOf } from "../../base/shell.ts";
import { pruned } from "../../project/yaml/spelling.ts";
import type { World } from "../../world/world.ts";
import { installedFiles, isPcFile } from "../cmake/installed.ts";
import { type CmakePackage, pcFields } from "../cmake/packages.ts";
import { type CmakeSurvey, listIn } from "../cmake/survey.ts";
import { ownPathOf } from "../places.ts";

export const TOOLCHAIN_NAME = "imported";

/** A project that does not give `project()` a version may still put one into its packages. */
export function versionOf(survey: CmakeSurvey, packages: readonly CmakePackage[]): string | undefined {
  const inPcFiles = installedFiles(survey).flatMap(({ to, staged }) =>
    isPcFile(to) ? (pcFields(readText(staged), survey.prefix, "").get("Version") ?? []) : [],
  );
  return [survey.project.get("version"), ...packages.map(({ version }) => version), ...inPcFiles].find((text) =>
    /^\d[\w.+~-]*$/.test(text ?? ""),
  );
}

/** Undefined if CMake has taken the compilers that smake would. */
export function toolchainsOf(survey: CmakeSurvey, world: World): object | undefined {
  const given = (key: string): string => survey.project.get(key) ?? "";
  const real = (path: string | undefined): string | undefined =>
    path && attempt(() => realpathSync(world.which(path) ?? path));
  const isUsual = (language: string, variable: string, usual: string): boolean =>
    given(`${language}_COMPILER`) === "" ||
    real(given(`${language}_COMPILER`)) === real(wordsOf(process.env[variable] || usual)[0]);
  if (isUsual("C", "CC", "cc") && isUsual("CXX", "CXX", "c++") && given("SYSROOT") + given("C_COMPILER_TARGET") === "")
    return undefined;

  const program = (path: string): string | undefined => {
    if (path === "") return undefined;
    const own = ownPathOf(survey, path);
    if (own) return quote(operand("", `./${own}`));
    const isOnPath = real(basename(path)) === real(path);
    return quote(isOnPath ? basename(path) : path);
  };
  const compiler = (language: string): string | undefined =>
    [program(given(`${language}_COMPILER`)), given(`${language}_COMPILER_ARG1`).trim()].join(" ").trim() || undefined;
  const emulator = listIn([survey.project], "CROSSCOMPILING_EMULATOR");
  const keys = {
    cc: compiler("C"),
    cxx: compiler("CXX"),
    ar: given("CROSSCOMPILING") === "TRUE" ? program(given("AR")) : undefined,
    sysroot: given("SYSROOT") ? (ownPathOf(survey, given("SYSROOT")) ?? given("SYSROOT")) : undefined,
    flags: given("C_COMPILER_TARGET") ? `--target=${given("C_COMPILER_TARGET")}` : undefined,
    runner: emulator.length > 0 ? `${quoteCommand(emulator)} <>` : undefined,
  };
  return { [TOOLCHAIN_NAME]: pruned(keys) };
}

export function fetchedLibraries({ calls }: CmakeSurvey): Record<string, object> {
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
