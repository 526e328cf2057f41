// Plans a written project file as a run of CMake was configured, and names the differences between the two.

import { diagnosticsOf } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { remove } from "../../base/write.ts";
import type { PlanContext } from "../../plan/context.ts";
import { DEFAULT_MODE } from "../../project/model.ts";
import { readSmakeYaml } from "../../project/yaml/read.ts";
import { FLAG_VARIABLES } from "../../toolchain/user-flags.ts";
import { setVariables } from "../../world/variables.ts";
import { World } from "../../world/world.ts";
import type { PackageReader } from "../cmake/packages.ts";
import type { KeptFile } from "../draft/draft.ts";
import { KEPT_FOLDER, writeKept } from "../draft/kept.ts";
import type { Run } from "../runs.ts";
import { differencesOf } from "./facts.ts";
import { factsOfSmake } from "./smake.ts";

export interface Written {
  readonly text: string;
  /** Further files that it needs, by their paths in the project. */
  readonly kept: ReadonlyMap<string, KeptFile>;
}

export class Prover {
  private count = 0;

  constructor(
    private readonly scratch: string,
    private readonly packages: PackageReader,
    private readonly context: PlanContext,
  ) {}

  async differences({ text, kept }: Written, { turns, facts }: Pick<Run, "turns" | "facts">): Promise<string[]> {
    const { scratch, packages } = this;
    const prefix = `${scratch}/prefix-${++this.count}`;
    // Nothing is written into the project before the import has succeeded, and no library is fetched for this.
    for (const [path, bytes] of kept) writeKept(`${prefix}-${path}`, bytes);
    const whole = text.replace(new RegExp(`(?<![\\w/-])${KEPT_FOLDER}/`, "g"), `${prefix}-$&`);
    const world = new World(this.context.world.files, new Map(), this.context.world.memos);
    const context = { ...this.context, world, warnings: [], outside: { ...this.context.outside, dryRun: true } };
    const putBack = setVariables({
      variables: {
        kept: { ...Object.fromEntries(FLAG_VARIABLES.map((name) => [name, ""])), PREFIX: prefix },
        defaults: {},
      },
    });

    try {
      const variables = turns.flatMap(({ kind, name, value }) => (kind === "option" ? `${name}=${value}` : []));
      const project = await readSmakeYaml("smake.yaml", world, { variables, ignoresLocal: true, text: whole });
      const checks = new Map(project.checks);
      for (const { name, value } of turns) {
        const check = checks.get(name);
        if (check)
          checks.set(name, {
            ...check,
            kind: "compiles",
            headers: [],
            libraries: [],
            subject: implied(value ? "int holds;" : "#error"),
          });
      }
      const mode = turns.find(({ kind }) => kind === "mode")?.value.toLowerCase() ?? DEFAULT_MODE;
      return differencesOf(facts, await factsOfSmake({ ...project, checks }, { context, packages, prefix, mode }));
    } catch (error) {
      return diagnosticsOf(error).flatMap(({ severity, message }) =>
        severity === "error" ? `smake cannot plan it: ${message}` : [],
      );
    } finally {
      putBack();
      remove(prefix);
    }
  }
}
