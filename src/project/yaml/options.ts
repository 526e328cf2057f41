// Reads `options` and `checks`, which give conditions and templates their names.

import { badInput } from "../../base/diagnostic.ts";
import { type Item, implied } from "../../base/item.ts";
import { RESERVED_NAMES } from "../condition.ts";
import { CHECK_KEYS, OPTION_KEYS } from "../keys.ts";
import { CHECK_KINDS, type Check, type ProjectOption } from "../model.ts";
import { validValue } from "../options.ts";
import type { ListReader } from "../values/lists.ts";
import {
  asBoolean,
  booleanOf,
  type Entry,
  entriesOf,
  fieldsOf,
  isMapping,
  strictFieldsOf,
  textOf,
  type Value,
} from "../values/value.ts";
import { readDefines } from "./build.ts";

function checkName({ text, at }: Item, what: string): void {
  if (!/^[A-Za-z_]\w*$/.test(text)) {
    throw badInput(`'${text}' cannot be the name of ${what}`, "use letters, digits and _, as for a macro", at());
  }
  if (RESERVED_NAMES.includes(text))
    throw badInput(`'${text}' already has a meaning in conditions`, "choose another name", at());
}

export function readProjectOptions(value: Value | undefined, reader: ListReader): Map<string, ProjectOption> {
  const options = entriesOf(value, "'options'", reader.warnings).map(({ key: name, value: written }): ProjectOption => {
    checkName(name, "an option");
    if (written.type === "list" && !isMapping(written)) {
      throw badInput(
        `option '${name.text}' has a list for its value`,
        "write '{ default: A, choices: [A, B] }'",
        written.at(),
      );
    }
    const fields = isMapping(written)
      ? fieldsOf(written, OPTION_KEYS, `option '${name.text}'`, reader.warnings)
      : { default: written };
    const choices = reader.list(fields.choices, "names").map(({ text }) => text);
    const given = fields.default && textOf(fields.default, "default");
    const isSwitch = choices.length === 0 && fields.default !== undefined && asBoolean(fields.default) !== undefined;
    const about = fields.about && textOf(fields.about, "about").text;
    const option = { name, isSwitch, choices, about, defaultValue: "" };
    const defaultValue = given ? validValue(option, given) : (choices[0] ?? "");
    return {
      ...option,
      defaultValue,
      value: defaultValue,
      isFixed: fields.fixed && booleanOf(fields.fixed, "fixed", false),
    };
  });
  return new Map(options.map((option) => [option.name.text, option]));
}

export function readChecks(
  value: Value | undefined,
  reader: ListReader,
  options: ReadonlyMap<string, ProjectOption>,
): Map<string, Check> {
  return new Map(
    entriesOf(value, "'checks'", reader.warnings).map((entry) => {
      const { text, at } = entry.key;
      checkName(entry.key, "a check");
      if (options.has(text)) throw badInput(`'${text}' is both an option and a check`, "rename one of them", at());
      return [text, readCheck(entry, reader)];
    }),
  );
}

function readCheck({ key: name, value }: Entry, reader: ListReader): Check {
  const what = `check '${name.text}'`;
  // With a key left out, it would answer another question.
  const fields = strictFieldsOf(value, CHECK_KEYS, what);
  const [kind, second] = CHECK_KINDS.filter((each) => fields[each]);
  if (kind === undefined) throw badInput(`${what} asks nothing`, `give it one of ${CHECK_KINDS.join(", ")}`, name.at());
  if (second !== undefined && (second !== "header" || kind === "package")) {
    throw badInput(`${what} has both '${kind}' and '${second}'`, "make two checks of it", fields[second]?.at());
  }
  const headers = reader.list(fields.header, "names").map(({ text, at }) => {
    const header = text.replace(/^<(.*)>$/, "$1");
    if (/[<>"\n]/.test(header)) throw badInput(`'${text}' is not a header's name`, "write it like sys/stat.h", at());
    return header;
  });
  const subject = kind === "header" ? { ...name, text: headers.join(", ") } : textOf(fields[kind] as Value, kind);
  if (kind === "symbol" && !/^[A-Za-z_][\w:]*$/.test(subject.text)) {
    throw badInput(
      `'${subject.text}' is not a symbol`,
      "give the bare name of one function, variable or macro",
      subject.at(),
    );
  }
  const looksLikeCxx =
    headers.some((header) => /^[^.]*$|\.h(h|pp|xx)$/.test(header)) || (kind === "flag" && subject.text.includes("++"));
  const language = fields.language ? textOf(fields.language, "language") : implied(looksLikeCxx ? "c++" : "c");
  if (!/^(c|c\+\+|cxx|cpp)$/i.test(language.text))
    throw badInput(`unknown language '${language.text}'`, "write c or c++", language.at());
  return {
    name,
    kind,
    subject,
    headers,
    libraries: reader.list(fields.libraries, "libraries"),
    defines: readDefines(fields.defines, reader),
    flags: reader.list(fields.flags, "words"),
    language: language.text.length > 1 ? "c++" : "c",
  };
}
