// Works out a build's settings: expands its words, and runs its searches.
import { isLinkable } from "../base/languages.ts";
import { fromRoot } from "../base/paths.ts";
import type { Build, BuildType, Item } from "../project/model.ts";
import type { PlanContext, Settings, Site } from "./context.ts";
import { buildFolder } from "./layout.ts";
import { VARIANT_FLAGS } from "./modes.ts";
import { expandFlags, expandPaths, expandWords } from "./words.ts";

export function typeOf(build: Build): BuildType {
  return build.nolink ? "objects" : (build.type ?? (build.dll ? "shared" : "executable"));
}

export function qualifiedName({ project, build }: Site): string {
  return project.folder === "" ? build.name : `${project.folder}:${build.name}`;
}

export async function settingsOf(site: Site, variant: string, pic: boolean, context: PlanContext): Promise<Settings> {
  const cwd = site.project.folder;
  const build =
    site.build.finds.length > 0 ? await (await import("./find.ts")).applyFinds(site.build, cwd, context) : site.build;
  const packages =
    build.packages.length > 0
      ? await (await import("./packages.ts")).packageFlags(build.packages, cwd, context)
      : undefined;
  const flavour = [variant, context.fast ? "fast" : ""].filter((part) => part !== "").join("+");
  return {
    project: site.project,
    build,
    owner: qualifiedName(site) + (flavour && `@${flavour}`),
    folder: buildFolder(context.folder, cwd, build.name, flavour),
    cwd,
    type: typeOf(build),
    pic,
    flags: await expandFlags(build.flags, cwd, context),
    modeFlags: VARIANT_FLAGS.get(variant) ?? [],
    linkageFlags: await expandFlags(build.linkageFlags, cwd, context),
    idirs: await expandPaths(build.idirs, cwd, context),
    publicIdirs: await expandPaths(build.publicIdirs, cwd, context),
    ldirs: await expandPaths(build.ldirs, cwd, context),
    libraries: [
      ...(await libraryWords([...build.libraryFiles, ...build.libraries], cwd, context)),
      ...(packages?.link ?? []),
    ],
    packageFlags: packages?.compile ?? [],
  };
}

async function libraryWords(items: readonly Item[], cwd: string, context: PlanContext): Promise<string[]> {
  const words: string[] = [];
  for (const item of items) {
    const isOnePath =
      isLinkable(item.text) &&
      /[^\w./+-]/.test(item.text) &&
      context.premises.kind(fromRoot(cwd, item.text)) === "file";
    words.push(...(isOnePath ? [item.text] : await expandWords([item], cwd, context)));
  }
  return words.map((word, i) => {
    if (word.startsWith("-") || /^-(framework|Xlinker|[lL])$/.test(words[i - 1] ?? "")) return word;
    if (word.includes("/") || (isLinkable(word) && context.premises.kind(fromRoot(cwd, word)) === "file")) return word;
    return isLinkable(word) ? `-l:${word}` : `-l${word}`;
  });
}
