// Writes a project that was read from another format as a smake.yaml.

import { stringify } from "yaml";
import { badInput } from "../base/diagnostic.ts";
import { digestOf } from "../base/digest.ts";
import { folderOf, tidy } from "../base/paths.ts";
import {
  type Build,
  DEFAULT_MODE,
  type FindEffect,
  type FindRule,
  type Project,
  type Target,
} from "../project/model.ts";
import { asGlobs, listText, pruned } from "../project/yaml/spelling.ts";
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
  const sources = build.sources.map(({ text }) => tidy(text));
  const perFile = Object.fromEntries(build.fileFlags.map(({ file, flags }) => [file.text, listText(flags)]));
  return {
    type: build.type === "executable" ? undefined : build.type,
    output: build.output?.text,
    sources: listText(asGlobs(sources, world, 0).sources),
    compiler: (build.compiler ?? build.compilers?.[isAllCxx ? "c++" : "c"])?.text,
    flags: build.fileFlags.length > 0 ? { default: listText(build.flags), ...perFile } : listText(build.flags),
    idirs: listText(build.idirs),
    public: { idirs: listText(build.publicIdirs) },
    ldirs: listText(build.ldirs),
    libraries: listText([...build.libraryFiles, ...build.libraries]),
    linkage_flags: listText(build.linkageFlags),
    packages: listText(build.packages),
    dependencies: listText([...build.dependencies, ...build.follows]),
    find: Object.fromEntries(build.finds.map((rule) => [rule.names.join(":"), findFields(rule)])),
    options,
  };
}

function findFields({ folders, thisPathOnly, insensitive, recursive, found, notFound }: FindRule): object {
  const effect = ({ flags, libs, ldLibs }: FindEffect): object => ({
    flags: listText(flags),
    libs: listText(libs),
    ldLibs: listText(ldLibs),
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

function targetFields({ modes, test, install, onlyByName }: Target): object {
  const builds = Object.fromEntries([...modes].map(([mode, { build }]) => [mode, build?.text]));
  return {
    ...(modes.size === 1 ? { build: builds[DEFAULT_MODE] } : { builds }),
    all: onlyByName ? false : undefined,
    // `smake test` would build a test that has `all: false`.
    test: test && !onlyByName ? true : undefined,
    install: install ? { ...install, flat: undefined, headers: listText(install.headers) } : undefined,
  };
}
