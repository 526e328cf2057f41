// Reads one entry under `requires`.

import { badInput } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { unknownName } from "../../base/suggest.ts";
import { sourceAt } from "../address.ts";
import { REQUIREMENT_KEYS } from "../keys.ts";
import { BUILD_SYSTEMS, type Build, type Requirement } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { type Entry, entriesOf, type Fields, strictFieldsOf, textOf } from "../values/value.ts";

/** `readInline` reads a `build` as the project's own builds are read. */
export function readRequirement(
  { key: name, value }: Entry,
  folder: string,
  reader: ListReader,
  readInline: (entry: Entry) => Build,
): Requirement {
  if (!/^\w[\w.+-]*$/.test(name.text))
    throw badInput(`'${name.text}' cannot be a library's name`, "use letters, digits, _ and -", name.at());
  const what = `'${name.text}' under 'requires'`;
  const short =
    value.type === "text" && value.text !== "" ? Object.entries(sourceAt(value.text.trim(), folder)) : undefined;
  // A misspelt `ref` or `sha256` would leave a source other than the one that was meant.
  const fields: Fields<keyof typeof REQUIREMENT_KEYS> = short
    ? Object.fromEntries(short.map(([key, text]) => [key, { ...value, text }]))
    : strictFieldsOf(value, REQUIREMENT_KEYS, what);
  const [git, ref, url, sha256, path, subdir, system] = (
    ["git", "ref", "url", "sha256", "path", "subdir", "system"] as const
  ).map((key) => fields[key] && textOf(fields[key], key));
  const refuse = (item: Item | undefined | false, message: string, remedy: string): void => {
    if (item) throw badInput(message, remedy, item.at());
  };
  const sources = [git, url, path].filter((source) => source !== undefined);
  refuse(sources.length !== 1 && (sources[1] ?? name), `${what} needs one source`, "give it one of git, url and path");
  refuse(!git && ref, "only a git source has a 'ref'", "take it out, or write 'git' in place of 'url'");
  refuse(!url && sha256, "only an archive has a 'sha256'", "take it out: smake.lock pins a commit");
  const isDigest = /^[\da-f]{64}$/i.test(sha256?.text ?? "");
  refuse(!isDigest && sha256, "a sha256 has 64 hexadecimal digits", "copy what sha256sum prints");
  for (const address of [git, url]) {
    const isOdd = address && /^-|\p{Cc}|^[\w+.-]+::|^[\w+]+:\/\/-/u.test(address.text);
    refuse(isOdd && address, `'${address?.text}' is not an address`, "write a URL, or a path that starts with ./");
  }
  const isOddRef = /^[-+]|[\s\p{Cc}:~^?*[\\]|\.\.|@\{/u.test(ref?.text ?? "");
  refuse(isOddRef && ref, `'${ref?.text}' is not a tag, branch or commit`, "write its plain name");
  const leadsOut = /^\/|(^|\/)\.\.(\/|$)/.test(subdir?.text ?? "");
  refuse(leadsOut && subdir, "'subdir' must lie inside the source", "write a path from the source's top");
  const chosen = BUILD_SYSTEMS.find((each) => each === system?.text.toLowerCase());
  if (system && !chosen) throw unknownName("system", system, BUILD_SYSTEMS);
  refuse(fields.build && system, "a library with its own 'build' has no 'system'", "take one of them out");
  const settings = entriesOf(fields.with, "'with'", reader.warnings).map(
    ({ key, value: text }) => [key.text, { ...key, text: textOf(text, key.text).text }] as const,
  );
  return {
    name,
    folder,
    git,
    ref,
    url,
    sha256,
    path,
    subdir,
    patches: reader.list(fields.patches, "names"),
    with: new Map(settings),
    system: chosen,
    build: fields.build && readInline({ key: name, value: fields.build }),
    dependencies: reader.list(fields.dependencies, "names"),
  };
}
