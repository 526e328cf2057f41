// Writes settings into the text of a smake.json, leaving the rest of it as it is.
import { applyEdits, modify } from "jsonc-parser";
import { INSTALL_KEYS, type JsonSettings, PATH_KEYS, SWITCH_KEYS, TEXT_KEYS, WORD_KEYS } from "../project/json/read.ts";

export function amendedJson(old: string, settings: JsonSettings): string {
  const fields: [section: string, key: string, value: unknown][] = [];
  for (const key of TEXT_KEYS) fields.push(["build", key, settings[key]?.text]);
  for (const key of WORD_KEYS) fields.push(["build", key, settings[key]?.map(({ text }) => text).join(" ")]);
  for (const key of PATH_KEYS) {
    fields.push(["build", key, settings[key]?.length && settings[key].map(({ text }) => text)]);
  }
  for (const key of SWITCH_KEYS) fields.push(["build", key, settings[key]]);
  for (const key of INSTALL_KEYS) fields.push(["install", key, settings[key]?.text]);
  const formattingOptions = { insertSpaces: true, tabSize: 4 };
  return fields.reduce(
    (text, [section, key, value]) =>
      value ? applyEdits(text, modify(text, [section, key], value, { formattingOptions })) : text,
    old,
  );
}
