// `smake add URL[@REF] [--to BUILD] [--name NAME]`.

import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { rewrite } from "../../base/atomic.ts";
import { badInput, isGarbled } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { operand } from "../../base/paths.ts";
import { projectYaml } from "../../export/yaml.ts";
import { typeOf } from "../../plan/settings.ts";
import { nameAt, sourceAt } from "../../project/address.ts";
import { formatOf } from "../../project/locate.ts";
import { buildNamed } from "../../project/lookup.ts";
import type { Build, Project } from "../../project/model.ts";
import { inline, withAddition } from "../../project/yaml/edit.ts";
import { readSmakeYaml } from "../../project/yaml/read.ts";
import { settleBare } from "../../workflow/export/settle-bare.ts";
import { fetchRequired } from "../../workflow/fetch.ts";
import type { CommandHandler } from "../dispatch.ts";

export const add: CommandHandler = async (invocation, args) => {
  const { request, location, reporter } = invocation;
  const [address, ...others] = request.words;
  if (address === undefined || others.length > 0) {
    throw badInput("'add' takes one address", "write it like 'smake add https://github.com/fmtlib/fmt@11.0.2'");
  }
  const file = location.file ?? "smake.yaml";
  if (formatOf(file) !== "yaml")
    throw badInput(`'add' can edit only a smake.yaml, not ${file}`, "'smake export yaml' converts the project");
  const found = await invocation.load();
  const loaded = { ...found, project: await settleBare(invocation, found) };
  const source = sourceFrom(address, request.folder);
  const name = args.values.name ?? nameAt(source.git ?? source.url ?? resolve(source.path ?? ""));
  if (loaded.project.builds.has(name))
    throw badInput(`the project has a build named '${name}'`, "give the library another name, with --name");
  const old = loaded.project.requires?.get(name);
  if (old && (["git", "ref", "url", "path"] as const).some((key) => old[key]?.text !== source[key])) {
    throw badInput(
      `the project already requires another '${name}'`,
      "change it there, or give this one another name, with --name",
      old.name.at(),
    );
  }
  const user = userOf(loaded.project, args.values.to);
  const before = location.file === undefined ? projectYaml(loaded.project, loaded.world) : readFileSync(file, "utf8");
  const entry = `${inline(name)}: ${inline(source)}`;
  const isUsed = user.dependencies.some(({ text }) => text.split(":")[0] === name);
  const declared = old ? before : withAddition(before, ["requires"], entry, true);
  const text =
    declared &&
    (isUsed ? declared : withAddition(declared, ["builds", user.name, "dependencies"], inline(name), false));
  const cannotEdit = badInput(
    `smake cannot edit ${file} as it is written`,
    `put '${entry}' under 'requires', and '${name}' among a build's 'dependencies'`,
  );
  if (text === undefined || isGarbled(before) || before.includes("\0")) throw cannotEdit;

  // The new text is read and its library fetched first, so that a mistake leaves the project as it was.
  const project = await readSmakeYaml(file, loaded.world, { ...request, text: text.replace(/^\ufeff|\r/g, "") });
  const has = (build: Build | undefined, item: string): boolean =>
    !!build?.dependencies.some((each) => each.text === item);
  const keeps = [...user.dependencies.map((item) => item.text), ...(isUsed ? [] : [name])].every((item) =>
    has(project.builds.get(user.name), item),
  );
  if (!keeps || !project.requires?.has(name)) throw cannotEdit;
  await fetchRequired(
    invocation,
    { ...loaded, project },
    () => false,
    () => {
      if (!request.dryRun) rewrite(file, text);
    },
  );
  reporter.say(`${request.dryRun ? "would add" : "added"} '${name}' to '${user.name}' in ${file}`);
  return 0;
};

/** A path on the command line starts where the user stands, and one in the project file at that file. */
function sourceFrom(address: string, folder: string): ReturnType<typeof sourceAt> {
  const entries = Object.entries(sourceAt(address, relative(".", folder)));
  const isLocal = (key: string, text: string): boolean => key !== "ref" && !/^[^/]*:|^\//.test(text);
  return Object.fromEntries(
    entries.map(([key, text]) => [key, isLocal(key, text) ? operand("", relative(".", resolve(folder, text))) : text]),
  );
}

function userOf(project: Project, named: string | undefined): Build {
  if (named !== undefined) return buildNamed(project, implied(named)).build;
  const written = [...project.builds.values()].filter(({ name, family }) => (family ?? name) === name);
  const programs = written.filter(
    (build) =>
      typeOf(build) === "executable" &&
      build.sources.length > 0 &&
      !build.test &&
      !project.targets.get(build.name)?.test,
  );
  const [only] = [written, programs].find((builds) => builds.length === 1) ?? [];
  if (only) return only;
  throw badInput(
    "it is not clear which build needs the library",
    `say so with --to: ${written.map(({ name }) => name).join(", ")}`,
  );
}
