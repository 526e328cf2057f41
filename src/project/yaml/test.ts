// Reads the `test` of a build or a target.

import { attempt } from "../../base/attempt.ts";
import { badInput } from "../../base/diagnostic.ts";
import { inTurn } from "../../base/shell.ts";
import { TEST_KEYS } from "../keys.ts";
import type { Target, TestSettings } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import type { Value } from "../values/value.ts";
import { asBoolean, booleanOf, entriesOf, fieldsOf, isMapping, partition, textOf } from "../values/value.ts";

export function readTest(value: Value | undefined, reader: ListReader): Target["test"] {
  if (value === undefined) return undefined;
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen && { args: [] };
  const fields = fieldsOf(value, TEST_KEYS, "'test'", reader.warnings);
  const timeout = reader.single(fields.timeout, "timeout");
  const timeoutSeconds = timeout && Number(timeout.text.replace(/\s*s$/, ""));
  if (timeout && !(Number(timeoutSeconds) > 0)) {
    throw badInput(`'${timeout.text}' is not a time-out`, "give it in seconds, such as 30", timeout.at());
  }
  const skip = reader.single(fields.skip, "skip");
  if (skip && !(/^\d+$/.test(skip.text) && Number(skip.text) >= 1 && Number(skip.text) <= 255)) {
    throw badInput(
      `'${skip.text}' is not an exit status`,
      "give the number with which the test says so, such as 77",
      skip.at(),
    );
  }
  return {
    args: reader.list(fields.args, "words"),
    timeoutSeconds,
    run: fields.run && inTurn(reader.commands(fields.run)),
    env: fields.env && readVariables(fields.env, reader),
    cwd: reader.single(fields.cwd, "cwd"),
    skip: skip && Number(skip.text),
    prints: readPattern(fields.prints, "prints"),
    neverPrints: readPattern(fields.never_prints, "never_prints"),
    fails: fields.fails && booleanOf(fields.fails, "fails", false),
    scratch: fields.scratch && readScratch(fields.scratch, reader),
    dropsScratch: fields.scratch && asBoolean(fields.scratch) === false,
    ...(fields.each && readEach(fields.each, reader)),
  };
}

function readPattern(value: Value | undefined, key: string): string | undefined {
  const item = value && textOf(value, key);
  if (item && !attempt(() => new RegExp(item.text)))
    throw badInput(
      `'${item.text}' is not a regular expression`,
      "put a backslash before ( [ * + or ? to mean that character",
      item.at(),
    );
  return item?.text;
}

function readScratch(value: Value, reader: ListReader): TestSettings["scratch"] {
  const chosen = asBoolean(value);
  if (chosen !== undefined) return chosen ? [] : undefined;
  const { entries, plain } = partition(value);
  const copies = [
    ...reader.list(plain, "names").map((item) => [item, item.text] as const),
    ...entries.map(({ key, value: from }) => [key, textOf(from, key.text).text] as const),
  ];
  return copies.map(([{ text, at }, from]) => {
    if (/^\/|(^|\/)\.\.(\/|$)/.test(text))
      throw badInput(`'${text}' would lie outside the scratch folder`, `write '{ NAME: ${from} }'`, at());
    return [text, from];
  });
}

/** A name that has only words stands for a test with those arguments. */
function readEach(value: Value, reader: ListReader): Pick<TestSettings, "each" | "cases"> {
  if (!isMapping(value)) return { each: reader.list(value, "words") };
  const caseOf = (inner: Value): TestSettings =>
    (isMapping(inner) && readTest(inner, reader)) || { args: reader.list(inner, "words") };
  return {
    cases: entriesOf(value, "'each'", reader.warnings).map(({ key, value: inner }) => [key.text, caseOf(inner)]),
  };
}

function readVariables(value: Value, reader: ListReader): Record<string, string> {
  const { entries, plain } = partition(value);
  const mapped = entries.map(({ key, value: text }) => ({
    ...key,
    text: `${key.text}=${textOf(text, key.text).text}`,
  }));
  return Object.fromEntries(
    [...reader.list(plain, "defines"), ...mapped].map(({ text, at }) => {
      const [, name, content = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(text) ?? [];
      if (name === undefined) throw badInput(`'${text}' does not set a variable`, "write 'NAME: VALUE'", at());
      return [name, content];
    }),
  );
}
