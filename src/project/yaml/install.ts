// Reads the `install` of a build or a target.

import { badInput } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { unknownName } from "../../base/suggest.ts";
import { CMAKE_PACKAGE_KEYS, INSTALL_KEYS } from "../keys.ts";
import type { InstallSettings, Target } from "../model.ts";
import { COMPATIBILITIES } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import type { Value } from "../values/value.ts";
import { asBoolean, entriesOf, fieldsOf, isMapping, partition, textOf } from "../values/value.ts";

export function readInstall(value: Value | undefined, reader: ListReader): Target["install"] {
  if (value === undefined) return undefined;
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && {};
  const fields = fieldsOf(value, INSTALL_KEYS, "'install'", reader.warnings);
  // An empty folder before "/NAME" would be the root.
  const folder = (key: "bin" | "lib" | "include"): string | undefined =>
    reader.single(fields[key], key)?.text || undefined;
  return {
    bin: folder("bin"),
    lib: folder("lib"),
    include: folder("include"),
    headers: fields.headers && reader.list(fields.headers, "names"),
    pkgconfig: fields.pkgconfig && readPkgconfig(fields.pkgconfig, reader),
    cmake: fields.cmake && readCmake(fields.cmake, reader),
    files: entriesOf(fields.files, "'files'", reader.warnings).flatMap(({ key, value: place }) => {
      const folders = (place.type === "list" ? place.items : [place]).map((each) => textOf(each, key.text).text);
      if (folders.includes(""))
        throw badInput(`'${key.text}' has no folder to go into`, `write '${key.text}: share/NAME'`, key.at());
      return reader
        .list({ type: "text", ...key }, "names")
        .flatMap((from) => folders.map((folder) => ({ from, folder })));
    }),
  };
}

function readPkgconfig(value: Value, reader: ListReader): InstallSettings["pkgconfig"] {
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && { files: [{}] };
  const { entries, plain } = partition(value);
  const files = [
    ...reader.list(plain, "names").map((name) => ({ name: checkedName(name) })),
    ...entries.map(({ key, value: fields }) => ({
      name: checkedName(key),
      fields: readTexts(fields, `'${key.text}'`, reader),
    })),
  ];
  return { files };
}

function readCmake(value: Value, reader: ListReader): InstallSettings["cmake"] {
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && {};
  const fields = isMapping(value)
    ? fieldsOf(value, CMAKE_PACKAGE_KEYS, "'cmake'", reader.warnings)
    : { package: value };
  const written = fields.compatibility && textOf(fields.compatibility, "compatibility");
  const compatibility = COMPATIBILITIES.find((each) => each === written?.text);
  if (written && !compatibility) throw unknownName("compatibility", written, COMPATIBILITIES);
  return {
    package: fields.package && checkedName(textOf(fields.package, "package")),
    targets:
      fields.targets &&
      reader.list(fields.targets, "libraries").map((name) => checkedName(name, /^\w[\w.+-]*(::[\w.+-]+)*$/)),
    compatibility,
    properties: fields.properties && readTexts(fields.properties, "'properties'", reader),
    variables: fields.variables && readTexts(fields.variables, "'variables'", reader),
  };
}

function readTexts(value: Value, what: string, reader: ListReader): Record<string, string> {
  const entries = entriesOf(value, what, reader.warnings).map(({ key, value: written }) => {
    const { text, at } = textOf(written, key.text);
    if (/[\n\r]/.test(text))
      throw badInput(`the value of '${key.text}' has a line break`, "write it on one line", at());
    return [checkedName(key), text];
  });
  return Object.fromEntries(entries);
}

/** It becomes a part of a file's name, or of another tool's code. */
function checkedName({ text, at }: Item, pattern = /^\w[\w.+-]*$/): string {
  if (pattern.test(text)) return text;
  throw badInput(`other tools cannot know anything by the name '${text}'`, "use letters, digits, _ and -", at());
}
