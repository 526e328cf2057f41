// Writes a project that was read from another format as a smake.yaml.
import { extname } from "node:path";
import { stringify } from "yaml";
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import type { Item } from "../base/item.ts";
import { folderOf, tidy, within } from "../base/paths.ts";
import {
  type Build,
  DEFAULT_MODE,
  type FindEffect,
  type FindRule,
  type Project,
  type Target,
} from "../project/model.ts";
import type { World } from "../world/world.ts";
import { GENERATED_MARK } from "./shell-line.ts";

const heading = (body: string): string =>
  `# ${GENERATED_MARK} (${digestOf(body).slice(0, 8)}). Once edited it is yours, and no export replaces it.\n`;

export function isUneditedYaml(text: string): boolean {
  const body = text.slice(text.indexOf("\n") + 1);
  return text === heading(body) + body;
}

export function projectYaml(project: Project, world: World): string {
  const builds = [...project.builds.values()];
  const targets = [...project.targets.values()].map((target) => [target.name, targetFields(target)] as const);
  const isImplied =
    targets.length === builds.length &&
    targets.every(([name, fields]) => JSON.stringify(pruned(fields)) === JSON.stringify({ build: name }));
  const document = {
    builds: Object.fromEntries(builds.map((build) => [build.name, buildFields(build, world)])),
    targets: isImplied ? undefined : Object.fromEntries(targets),
  };
  const body = stringify(pruned(document), { lineWidth: 0, aliasDuplicateObjects: false });
  return heading(body) + body;
}

/** Leaves out whatever is empty. */
function pruned(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    return Array.isArray(value) && value.length === 0 ? undefined : value;
  }
  const entries = Object.entries(value).flatMap(([key, inner]) =>
    pruned(inner) === undefined ? [] : [[key, pruned(inner)]],
  );
  return entries.length === 0 ? undefined : Object.fromEntries(entries);
}

/** One line where that is short and unambiguous. */
function list(items: readonly (Item | string)[] = []): string | string[] {
  const texts = items.map((item) => (typeof item === "string" ? item : item.text)).filter((text) => text !== "");
  return texts.length > 0 &&
    (texts.length === 1 || texts.join(", ").length < 80) &&
    !texts.some((text) => text.includes(",") && texts.length > 1)
    ? texts.join(", ")
    : texts;
}

function buildFields(build: Build, world: World): object {
  if (build.products.length > 0) {
    throw badInput(
      "this Smakefile has rules of its own, which only make can follow",
      "smake builds it as it is; to convert it, rewrite those rules under 'generate'",
      build.at(),
    );
  }
  // A build has one compiler, and a C compiler's driver also takes C++ files for what they are.
  const isAllCxx = build.sources.every(({ text }) => !text.endsWith(".c"));
  const outputDir = build.outputDir?.text ?? (build.copies[0] && folderOf(build.copies[0].text));
  const outputFormat = build.outputFormat?.text ?? (build.copies[0] && `obj-${build.type}/{}.o`);
  const options = { output_dir: outputDir, output_format: outputFormat, target_name: build.targetName?.text };
  const perFile = Object.fromEntries(build.fileFlags.map(({ file, flags }) => [file.text, list(flags)]));
  return {
    type: build.type === "executable" ? undefined : build.type,
    sources: list(
      asGlobs(
        build.sources.map(({ text }) => tidy(text)),
        world,
      ),
    ),
    compiler: (build.compiler ?? build.compilers?.[isAllCxx ? "c++" : "c"])?.text,
    flags: build.fileFlags.length > 0 ? { default: list(build.flags), ...perFile } : list(build.flags),
    idirs: list(build.idirs),
    public: { idirs: list(build.publicIdirs) },
    ldirs: list(build.ldirs),
    libraries: list([...build.libraryFiles, ...build.libraries]),
    linkage_flags: list(build.linkageFlags),
    packages: list(build.packages),
    dependencies: list([...build.dependencies, ...build.follows]),
    find: Object.fromEntries(build.finds.map((rule) => [rule.names.join(":"), findFields(rule)])),
    options,
  };
}

/** `src/*.c` where that means the same files, so that new ones are picked up. */
function asGlobs(sources: readonly string[], world: World): string[] {
  const wanted = new Set(sources);
  const globs = sources.map((source) => {
    const folder = folderOf(source);
    const alike = world.list(folder).filter(({ name }) => extname(name) === extname(source));
    const isWhole =
      alike.length > 1 && alike.every(({ name }) => wanted.has(within(folder, name))) && !/[*?[{]/.test(folder);
    return isWhole ? within(folder, `*${extname(source)}`) : source;
  });
  return [...new Set(globs)];
}

function findFields({ folders, thisPathOnly, insensitive, recursive, found, notFound }: FindRule): object {
  const effect = ({ flags, libs, ldLibs }: FindEffect): object => ({
    flags: list(flags),
    libs: list(libs),
    ldLibs: list(ldLibs),
  });
  return {
    path: folders.join(":") || undefined,
    thisPathOnly: thisPathOnly || undefined,
    insensitive: insensitive && undefined,
    recursive: recursive && undefined,
    found: { append: effect(found.append), set: effect(found.set) },
    notFound: { append: effect(notFound.append), set: effect(notFound.set) },
  };
}

function targetFields({ modes, test, install }: Target): object {
  const builds = Object.fromEntries([...modes].map(([mode, { build }]) => [mode, build?.text]));
  return {
    ...(modes.size === 1 ? { build: builds[DEFAULT_MODE] } : { builds }),
    test: test && true,
    install: install ? { ...install, flat: undefined, headers: list(install.headers) } : undefined,
  };
}
