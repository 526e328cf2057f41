// The programs that required libraries install, for generators to run.

import { listFolder } from "../../base/read.ts";
import { splitUnquoted, wordsOf } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { toolchainOf } from "../../configure/resolve.ts";
import type { Build, ForeignBuild } from "../../project/model.ts";
import { mayOffer } from "../../requires/tools/knowledge.ts";
import { graphFor } from "../../requires/tools/usage.ts";
import type { PlanContext, Settings, Unit } from "../context.ts";
import { reachable } from "../context.ts";
import { forBuildMachine } from "../flavours.ts";

/** The names of the programs that a build's generators start. */
export function commandsOf({ generators }: Build): string[] {
  const commands = generators.flatMap(({ run }) => splitUnquoted(run, /[;&|()\n]+/g));
  return commands.flatMap((command) => wordsOf(command).find((word) => !/^\w+=/.test(word)) ?? []);
}

/** Those of the libraries that `needs` lead to, built for this machine. */
export async function requiredPrograms(
  settings: Settings,
  needs: readonly Unit[],
  context: PlanContext,
): Promise<string[]> {
  const prefixes: string[] = [];
  for (const { settings: library } of reachable(needs)) {
    const own = library.required?.prefixes ?? [];
    const isHere = !library.toolchain.isForeign || own.length === 0;
    prefixes.push(...(isHere ? own : await prefixesForHost(library, settings.build, context)));
  }
  return programsIn(prefixes);
}

function programsIn(prefixes: readonly string[]): string[] {
  const paths = [...new Set(prefixes)].flatMap((prefix) =>
    listFolder(`${prefix}/bin`).map((name) => `${prefix}/bin/${name}`),
  );
  return paths.filter((path) => statOf(path)?.isFile() && !path.endsWith(".dll"));
}

/** A library is built a second time only if it has programs. Many leave those out of a cross build, and then its source tells. */
async function prefixesForHost(library: Settings, user: Build, context: PlanContext): Promise<readonly string[]> {
  const { build, project, variant, required } = library;
  const { library: foreign, others } = build.foreign as ForeignBuild;

  const unusual = commandsOf(user).filter(
    (name) => !/^(sh|bash|python3?|perl|cat|cp|mv|echo|printf|sed|awk|mkdir|touch|cd)$/.test(name),
  );
  if (programsIn(required?.prefixes ?? []).length === 0 && !(await mayOffer(foreign, unusual, context.world)))
    return [];
  const toolchain = await toolchainOf(build, project, forBuildMachine({ mode: "", variant }, context), context);
  const graph = await graphFor(others, { ...library, toolchain }, context);
  return (await graph.built(foreign.requirement.name.text))?.prefixes ?? [];
}
