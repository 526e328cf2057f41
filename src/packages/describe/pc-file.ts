// Writes a .pc file for pkg-config.

import { resolve } from "node:path";
import { badInput } from "../../base/diagnostic.ts";
import type { PcSettings } from "../../project/model.ts";
import { isUnderPrefix, type Usage } from "./usage.ts";

/**
 * `usages` are those of the static and the shared library of one name. With both, `--static` chooses between them.
 * `given` are the fields that the user has written in place of ours.
 */
export function pcFile(usages: readonly Usage[], prefix: string, name: string, given?: PcSettings["fields"]): string {
  const main = usages.find(({ type }) => type === "shared") ?? (usages[0] as Usage);
  const archive = usages.find(({ type }) => type === "static") ?? main;
  const folder = (path: string): string =>
    isUnderPrefix(path) ? `\${prefix}/${escaped(path)}` : escaped(resolve(path));
  const needs = [
    ...librariesOf(archive).filter((word) => !librariesOf(main).includes(word)),
    ...archive.privateLinkFlags.map(escaped),
  ];
  const packages = [...new Set(usages.flatMap((usage) => usage.packages))].join(", ");
  const isShared = main.type === "shared";
  const description = `The ${main.name} library${main.project === main.name ? "" : ` of ${main.project}`}`;
  const heading = {
    Name: name,
    Description: description.replace(/[#$\\\n]/g, " "),
    Version: main.projectVersion ?? main.version ?? "0",
  };
  const usual = {
    [isShared ? "Requires.private" : "Requires"]: packages,
    Cflags: ["-I${includedir}", ...compileWordsOf(main)].join(" "),
    "Cflags.private": compileWordsOf(archive)
      .filter((word) => !compileWordsOf(main).includes(word))
      .join(" "),
    Libs: [
      ...(main.libraries.length > 0 ? ["-L${libdir}"] : []),
      ...librariesOf(main),
      ...main.linkFlags.map(escaped),
      ...(isShared ? [] : needs),
    ].join(" "),
    "Libs.private": isShared ? needs.join(" ") : "",
  };
  return [
    `prefix=${escaped(prefix)}`,
    `libdir=${folder(main.lib)}`,
    `includedir=${folder(main.include)}`,
    ...Object.entries(given ?? {}).flatMap(([key, value]) => (isVariable(key) ? `${key}=${value}` : [])),
    "",
    ...Object.entries({ ...heading, ...(given ?? usual) }).flatMap(([key, value]) =>
      value === "" || isVariable(key) ? [] : `${key}: ${value}`,
    ),
    "",
  ].join("\n");
}

/** The name of a field starts with a capital. */
function isVariable(key: string): boolean {
  return !/^[A-Z][a-z]|^URL$/.test(key);
}

function compileWordsOf({ defines, compileFlags }: Usage): string[] {
  return [...defines.map((define) => `-D${define}`), ...compileFlags].map(escaped);
}

function librariesOf({ libraries }: Usage): string[] {
  return libraries.map(({ plainName, whole }) => {
    const path = `\${libdir}/${escaped(plainName)}`;
    // As one word, which neither pkg-config nor its users take apart. Meson may reach it through two packages, and drops a
    // repeated word only if that ends like an archive's name. So the archive is named once more, which adds nothing.
    if (whole) return ["-Wl", whole[0], path, ...whole.slice(1).flatMap((word) => [word, path])].join(",");
    const name = /^lib(.+?)(\.dll)?\.[a-z]+$/.exec(plainName)?.[1];
    return name === undefined ? path : `-l${escaped(name)}`;
  });
}

/** pkg-config splits as a shell does, after it has cut off comments and replaced `${NAME}`. */
function escaped(word: string): string {
  if (/[\n\r]/.test(word)) throw badInput(`a .pc file cannot hold a line break, as in '${word}'`, "take it out");
  return word.replace(/[\s"'\\#]|(?<=\$)\{/g, "\\$&");
}

/** Shell text that prints the first line of such a file for the prefix in $PREFIX. */
export const PREFIX_LINE = `printf '%s\\n' "\${PREFIX:-/usr/local}" | sed 's/[[:space:]"'\\''\\\\#]/\\\\&/g; s/^/prefix=/'`;
