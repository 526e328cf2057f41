// `smake add URL[@REF] [--to BUILD] [--name NAME]`.

import { readFileSync } from "node:fs";
import { relative, resolve } from "node:path";
import { badInput, failure, isGarbled } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { operand } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { editUserFile } from "../../base/write.ts";
import { projectYaml } from "../../export/yaml.ts";
import { typeOf } from "../../plan/settings.ts";
import { nameAt, sourceAt } from "../../project/address.ts";
import { formatOf } from "../../project/locate.ts";
import { buildNamed } from "../../project/lookup.ts";
import type { Build, Project } from "../../project/model.ts";
import { inline, withAddition } from "../../project/yaml/edit.ts";
import { readSmakeYaml } from "../../project/yaml/read.ts";
import { withListedSources } from "../../workflow/export/bare.ts";
import { fetchRequired } from "../../workflow/fetch.ts";
import type { LoadedProject } from "../../workflow/invocation.ts";
import { chooseWay } from "../../workflow/required/choose-way.ts";
import { World } from "../../world/world.ts";
import type { CommandHandler } from "./handler.ts";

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
  const loaded = { ...found, project: await withListedSources(invocation, found) };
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
  const isUsed = user.dependencies.some(({ text }) => text.split(":")[0] === name);

  /** The project as it would be with these further keys in the entry. */
  const withEntry = async (keys: object): Promise<{ text: string; loaded: LoadedProject }> => {
    const entry = `${inline(name)}: ${inline({ ...source, ...keys })}`;
    const declared = old ? before : withAddition(before, ["requires"], entry, true);
    const text =
      declared &&
      (isUsed ? declared : withAddition(declared, ["builds", user.name, "dependencies"], inline(name), false));
    const cannotEdit = badInput(
      `smake cannot edit ${file} as it is written`,
      `put '${entry}' under 'requires', and '${name}' among a build's 'dependencies'`,
    );
    if (text === undefined || isGarbled(before) || before.includes("\0")) throw cannotEdit;

    // An earlier try may have written smake.lock.
    loaded.world.files.expireAll();
    const world = new World(loaded.world.files);
    const project = await readSmakeYaml(file, world, { ...request, text: text.replace(/^\ufeff|\r/g, "") });
    const listed = project.builds.get(user.name)?.dependencies.map((item) => item.text);
    const wanted = [...user.dependencies.map((item) => item.text), ...(isUsed ? [] : [name])];
    if (!wanted.every((item) => listed?.includes(item)) || !project.requires?.has(name)) throw cannotEdit;
    return { text, loaded: { ...loaded, world, project } };
  };
  let written = location.file === undefined ? undefined : before;
  const save = (text: string): void => {
    if (request.dryRun || text === written) return;
    if (written !== undefined && readText(file) !== written)
      throw failure(`${file} has been edited meanwhile, and smake leaves it as it is`, "run the command again");
    editUserFile(file, text);
    written = text;
  };

  // The new text is read and its library fetched first, so that a mistake leaves the project as it was.
  const plain = await withEntry({});
  const libraries = await fetchRequired(
    invocation,
    plain.loaded,
    () => false,
    () => save(plain.text),
  );
  reporter.say(`${request.dryRun ? "would add" : "added"} '${name}' to '${user.name}' in ${file}`);

  const folder = libraries.folderOf(name);
  if (folder === undefined || request.dryRun) return 0;
  await chooseWay(invocation, { name, user: user.name, folder, isNew: !old, withEntry, save });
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
  const isTest = ({ name, test }: Build): boolean => !!(test || project.targets.get(name)?.test);
  const programs = written.filter(
    (build) => typeOf(build) === "executable" && build.sources.length > 0 && !isTest(build),
  );
  const [only] = [written, programs].find((builds) => builds.length === 1) ?? [];
  if (only) return only;
  throw badInput(
    "it is not clear which build needs the library",
    `say so with --to: ${written.map(({ name }) => name).join(", ")}`,
  );
}
