// Builds a library with Meson.

import { dirname, relative } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { listFolder, readText } from "../../base/read.ts";
import { remove, writeFile } from "../../base/write.ts";
import { requireUninterrupted } from "../../process/verdict.ts";
import { switchValue } from "../../project/options.ts";
import { languageOfStandard, yearOf } from "../../toolchain/compile/standards.ts";
import type { ToolchainDescription } from "../../toolchain/description.ts";
import { toolchainEnvironment } from "../../toolchain/description.ts";
import { orElse, type ToolJob, type ToolResult, withStandards } from "./job.ts";
import { valueForExtra } from "./switches.ts";

interface MesonOption {
  readonly name: string;
  readonly section: string;
  readonly type: string;
  readonly value: unknown;
  readonly choices?: readonly string[];
}

export async function buildWithMeson(job: ToolJob): Promise<ToolResult> {
  const { source, build, prefix, settings, context, commands } = job;
  const optionsIn = (json: string): MesonOption[] => attempt(() => JSON.parse(json) as MesonOption[]) ?? [];
  const { stdout } = await commands.ask(["meson", "introspect", "--buildoptions", `${source}/meson.build`], {
    // It looks at the compilers, and must be able to run what they make.
    env: job.tools.target.isForeign
      ? { CC: undefined, CXX: undefined, CFLAGS: undefined, CXXFLAGS: undefined, LDFLAGS: undefined }
      : {},
  });
  commands.forget();
  const declared = optionsIn(stdout.slice(stdout.search(/^\[/m))).filter(
    ({ section, name }) => section === "user" && !name.includes(":"),
  );
  const types = new Map(
    declared.map(({ name, type, choices }) => [
      name,
      choices?.includes("disabled") && choices.includes("auto") ? "feature" : type,
    ]),
  );
  const spelled = (name: string, text: string): string => {
    const words = { boolean: ["false", "true"], feature: ["disabled", "enabled"] }[types.get(name) ?? "boolean"];
    const value = types.has(name) || !/^\d+$/.test(text) ? switchValue(text) : undefined;
    return `-D${name}=${(value && words?.[Number(value === "on")]) ?? text}`;
  };
  const switches = [...types].flatMap(([name, type]) => (type === "boolean" || type === "feature" ? name : []));
  const options = new Map([
    ["buildtype", "plain"],
    ["default_library", "static"],
    ["werror", "false"],
    ...switches.flatMap((name) =>
      valueForExtra(name) === undefined ? [] : [[name, `${valueForExtra(name)}`] as const],
    ),
    ...settings,
  ]);
  job.report.switches = declared.flatMap(({ name, value }) =>
    switches.includes(name) && !options.has(name) ? [[name, value !== false && value !== "disabled"] as const] : [],
  );
  const crossFile = `${dirname(build)}/cross.ini`;
  job.report.mayDownload = listFolder(`${source}/subprojects`).some((name) => name.endsWith(".wrap"));
  const setUp = async (standards: readonly string[]): Promise<void> => {
    const tools = withStandards(job.tools, standards);
    const { CFLAGS, CXXFLAGS } = toolchainEnvironment(tools);
    if (tools.target.isForeign) writeFile(crossFile, crossFileText(tools));
    const command = [
      ...["meson", "setup", `--prefix=${prefix}`, "--libdir=lib"],
      ...(tools.target.isForeign ? [`--cross-file=${crossFile}`, `--cmake-prefix-path=${job.prefixes.join(",")}`] : []),
      ...(context.outside.offline ? ["--wrap-mode=nodownload"] : []),
      ...[...options].map(([name, text]) => spelled(name, text)),
      ...[build, source],
    ];
    remove(build);
    await commands
      .run(command, { env: { CFLAGS, CXXFLAGS } })
      .finally(() => requireUninterrupted("meson", readText(`${build}/meson-logs/meson-log.txt`)));
  };
  // The flag for a standard overrides the project's own choice, which must not be lowered.
  const optionFor = (standard: string): string => (languageOfStandard(standard) === "c" ? "c_std" : "cpp_std");
  const given = job.standards.filter((name) => !settings.has(optionFor(name)));
  await setUp(given);
  const chosen = optionsIn(readText(`${build}/meson-info/intro-buildoptions.json`));
  const isLowering = (standard: string): boolean =>
    chosen.some(
      ({ name, value }) =>
        name === optionFor(standard) && /\d\w$/.test(`${value}`) && yearOf(`${value}`) > yearOf(standard),
    );
  if (given.some(isLowering)) await setUp(given.filter((name) => !isLowering(name)));
  await job.onConfigured();
  const buildAndInstall = async (files?: readonly string[]): Promise<void> => {
    if (files?.length !== 0) await commands.runNinja(["ninja", "-C", build], build, files);
    await job.install(["meson", "install", "--no-rebuild", "-C", build]);
  };
  const targets = JSON.parse(readText(`${build}/meson-info/intro-targets.json`)) as {
    installed: boolean;
    filename: string[];
  }[];
  const installed = targets.flatMap((target) =>
    target.installed ? target.filename.map((path) => relative(build, path)) : [],
  );
  await orElse(() => buildAndInstall(installed), buildAndInstall);

  return { unused: [] };
}

function crossFileText(tools: ToolchainDescription): string {
  const list = (words: readonly string[]): string =>
    `[${words.map((word) => `'${word.replaceAll("'", "\\'")}'`).join(", ")}]`;
  const section = (name: string, values: Record<string, readonly string[] | undefined>): string =>
    `[${name}]\n${Object.entries(values)
      .flatMap(([key, words]) => (words ? `${key} = ${list(words)}\n` : []))
      .join("")}`;
  const { system, cpu } = tools.target;
  const link = [...tools.cflags, ...tools.ldflags];
  return `${section("binaries", { c: tools.cc, cpp: tools.cxx, ar: tools.ar, windres: tools.windres, pkgconfig: tools.pkgConfig, cmake: ["cmake"] })}
${section("built-in options", { c_args: tools.cflags, cpp_args: tools.cxxflags, c_link_args: link, cpp_link_args: link })}
[host_machine]
system = '${{ macos: "darwin", wasm: "emscripten", bare: "none" }[system] ?? system}'
cpu_family = '${cpu}'
cpu = '${cpu}'
endian = '${/^(s390|sparc|m68k|ppc(64)?$|mips(64)?$)/.test(cpu) ? "big" : "little"}'
`;
}
