// Builds a library with Meson.

import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { readText } from "../../base/read.ts";
import { switchValue } from "../../project/options.ts";
import { runtimeFlags } from "../../toolchain/flags/route.ts";
import { jobsFlag, type ToolJob, type ToolResult, wishForExtra } from "./job.ts";

export async function buildWithMeson(job: ToolJob): Promise<ToolResult> {
  const { source, build, prefix, library, context, run } = job;
  const declared = ["meson.options", "meson_options.txt"].map((name) => readText(`${source}/${name}`)).join("\n");
  const types = new Map(
    [...declared.matchAll(/option\s*\(\s*'([\w-]+)'(?:(?!\boption\s*\()[\s\S])*?type\s*:\s*'(\w+)'/g)].map(
      ([, name = "", type]) => [name, type],
    ),
  );
  const spelled = (name: string, text: string): string => {
    const words = { boolean: ["false", "true"], feature: ["disabled", "enabled"] }[types.get(name) ?? "boolean"];
    const value = types.has(name) || !/^\d+$/.test(text) ? switchValue(text) : undefined;
    return `-D${name}=${(value && words?.[Number(value === "on")]) ?? text}`;
  };
  const switches = [...types].flatMap(([name, type]) => (type === "boolean" || type === "feature" ? name : []));
  const options = new Map([
    ...switches.flatMap((name) => (wishForExtra(name) === undefined ? [] : [[name, `${wishForExtra(name)}`] as const])),
    ...[...library.requirement.with].map(([name, { text }]) => [name, text] as const),
  ]);
  const crossFile = `${dirname(build)}/cross.ini`;
  if (job.tools.target.isForeign) writeFileSync(crossFile, crossFileText(job));
  await run([
    ...["meson", "setup", `--prefix=${prefix}`, "--libdir=lib", "--buildtype=plain", "--default-library=static"],
    ...(job.tools.target.isForeign ? [`--cross-file=${crossFile}`] : []),
    ...(context.outside.offline ? ["--wrap-mode=nodownload"] : []),
    ...[...options].map(([name, text]) => spelled(name, text)),
    ...[build, source],
  ]);
  await run(["ninja", "-C", build, ...jobsFlag(job, false)]);
  await run(["meson", "install", "--no-rebuild", "-C", build]);
  return { unused: [] };
}

function crossFileText({ tools, flags }: ToolJob): string {
  const list = (words: readonly string[]): string =>
    `[${words.map((word) => `'${word.replaceAll("'", "\\'")}'`).join(", ")}]`;
  const section = (name: string, values: Record<string, readonly string[] | undefined>): string =>
    `[${name}]\n${Object.entries(values)
      .flatMap(([key, words]) => (words ? `${key} = ${list(words)}\n` : []))
      .join("")}`;
  const { system, cpu } = tools.target;
  const link = [...tools.cflags, ...tools.ldflags, ...runtimeFlags(flags)];
  return `${section("binaries", { c: tools.cc, cpp: tools.cxx, ar: tools.ar, windres: tools.windres, pkgconfig: tools.pkgConfig })}
${section("built-in options", { c_args: [...tools.cflags, ...flags], cpp_args: [...tools.cxxflags, ...flags], c_link_args: link, cpp_link_args: link })}
[host_machine]
system = '${{ macos: "darwin", wasm: "emscripten", bare: "none" }[system] ?? system}'
cpu_family = '${cpu}'
cpu = '${cpu}'
endian = '${/^(s390|sparc|m68k|ppc(64)?$|mips(64)?$)/.test(cpu) ? "big" : "little"}'
`;
}
