// Builds a static library from sources alone. Each that may belong to it is compiled, since only the compiler can tell a
// source for another system, and only the objects show which sources have the same functions. The rules are in src/bare/.

import { mkdirSync } from "node:fs";
import { basename, dirname } from "node:path";
import { JobFailure } from "../../action/events.ts";
import { LibraryTree } from "../../bare/library.ts";
import type { Choice } from "../../bare/members.ts";
import { chooseMembers, fitOf, type Member, namesPlatform } from "../../bare/members.ts";
import { failureOf } from "../../bare/uncompiled.ts";
import { folderOf, operand, stem } from "../../base/paths.ts";
import type { CommandResult } from "../../process/verdict.ts";
import { languageOf } from "../../source/languages.ts";
import { noSymbols, symbolsOf } from "../../toolchain/link/symbols.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import type { ToolJob, ToolResult } from "./job.ts";
import { withStandards } from "./job.ts";
import { nmOf, symbolsOfSystem } from "./symbols.ts";

export async function buildFromSources(job: ToolJob): Promise<ToolResult> {
  const { source: top, build, library, commands } = job;
  const tools = withStandards(job.tools, job.standards);
  const tree = new LibraryTree(top, library.requirement.name.text, new World(new FileTable()));
  const { sources, parts, idirs, quoteDirs, usersIdirs } = tree.compiled(tools.target);
  const search = [
    ...idirs.flatMap((each) => ["-I", `./${each}`]),
    ...quoteDirs.flatMap((each) => ["-iquote", `./${each}`]),
  ];
  const candidates = sources.map((source, i) => ({ source, object: `${build}/${i}-${stem(source)}.o` }));

  mkdirSync(build, { recursive: true });
  const compiles = candidates.map(({ source, object }) => {
    const [compiler, flags] =
      languageOf(source) === "c++" ? [tools.cxx ?? ["c++"], tools.cxxflags] : [tools.cc ?? ["cc"], tools.cflags];
    return [...compiler, ...search, ...flags, "-c", operand("", source), "-o", object];
  });
  const results = await commands.runEach(compiles, top);
  await job.onConfigured();

  const failures = candidates.flatMap(({ source }, i) => {
    const { status, output } = results[i] as CommandResult;
    return status === 0 ? [] : { source, ...failureOf(`${top}/${source}`, output) };
  });
  const suspect = failures.filter(({ source }) => !parts.includes(source) && fitOf(source, tools.target) >= 0);
  const compiled = candidates
    .filter((_, i) => results[i]?.status === 0)
    .map((each) => ({
      ...each,
      isPart: parts.includes(each.source),
      isAmongBroken: suspect.some(({ source }) => folderOf(source) === folderOf(each.source)),
    }));
  const { members, leftOut, guesses } = await archive(compiled, job);
  const broken = suspect.filter(
    ({ source }) => !members.some((member) => basename(member.source) === basename(source)),
  );
  if (members.length === 0)
    throw new JobFailure({
      problem: "it has no source that can be compiled for a library",
      output: (broken[0] ?? failures[0])?.output,
    });

  const isSameEverywhere = ({ source }: { source: string }): boolean =>
    !namesPlatform(source) && !/#\s*include\s*<(\w*intrin|cpuid|arm_\w+)\.h/.test(tree.text(source));
  const choice = {
    sources: members.map(({ source }) => source).sort(),
    idirs,
    quoteDirs,
    usersIdirs,
    guesses,
    leftOut: [
      ...failures.map(({ source, summary }) => [source, summary.replace(/^.*?error: /, "")] as const),
      ...leftOut,
    ],
    broken: broken.map(({ source }) => source),
    isPortable:
      ![...idirs, ...quoteDirs].some(namesPlatform) &&
      candidates.every(isSameEverywhere) &&
      failures.every(({ source }) => parts.includes(source)),
  };
  return { unused: [...job.settings.keys()], choice };
}

/** Installs those of the objects that belong together as the library's archive. */
export async function archive(
  objects: readonly Omit<Member, "symbols">[],
  { tools, prefix, library, commands }: ToolJob,
): Promise<Choice> {
  const symbols = await symbolsOf(
    nmOf(tools),
    objects.map(({ object }) => object),
  );
  const all = objects.map((each) => ({ ...each, symbols: symbols.get(each.object) ?? noSymbols() }));
  const choice = chooseMembers(all, tools.target, await symbolsOfSystem(tools));
  const file = `${prefix}/lib/lib${library.requirement.name.text.replace(/^lib(?=.)/, "")}.a`;
  mkdirSync(dirname(file), { recursive: true });
  if (choice.members.length > 0)
    await commands.run([...tools.ar, "qcs", file, ...choice.members.map(({ object }) => object)]);
  return choice;
}
