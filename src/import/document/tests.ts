// Writes the tests of one build, with what they have alike said once.

import { basename, extname } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { folderOf, within } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { quote, rawWords } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { listText } from "../../project/yaml/spelling.ts";

type Keys = Record<string, unknown>;

const FEWEST_FOR_EACH = 4;

/** `isOnly` says that the build has no other test under any condition. `isWhole` says that these are all of its tests. */
export function testKeys(
  owner: string,
  tests: readonly (readonly [name: string, keys: Keys])[],
  isOnly: boolean,
  isWhole: boolean,
): Keys {
  if (isOnly) return tests[0]?.[1] ?? {};

  // Those that differ only in their last argument become one.
  const split = ({ args, run, ...rest }: Keys): [others: Keys, last: string | undefined] => {
    const words = rawWords(`${args ?? run ?? ""}`);
    const endsInArgument =
      words.length > 1 &&
      !/<>|\$SMAKE_SCRATCH/.test(words.at(-1) ?? "") &&
      words.at(-2) !== "&&" &&
      words.slice(0, -1).includes("<>");
    const last = run === undefined || endsInArgument ? words.pop() : undefined;
    return [
      { [run === undefined ? "args" : "run"]: words.join(" ") || undefined, ...rest },
      last?.replace('"$SMAKE_PROJECT"', '"$PWD"'),
    ];
  };
  const kindOf = ([name, keys]: (typeof tests)[number]): string =>
    split(keys)[1] === undefined ? name : JSON.stringify(split(keys)[0]);
  const cases = [...groupBy(tests, kindOf).values()].flatMap((alike): (readonly [string, Keys])[] => {
    const lasts = alike.map(([, keys]) => split(keys)[1] as string);
    if (alike.length < FEWEST_FOR_EACH || new Set(lasts).size < lasts.length) return alike;
    const names = alike.map(([name]) => name);
    const start = /^(.*).*(?:\n\1.*)*$/.exec(names.join("\n"))?.[1] ?? "";
    return [
      [start.replace(/[\W_]+$/, "") || owner, { ...split(alike[0]?.[1] ?? {})[0], each: listText(asPatterns(lasts)) }],
    ];
  });
  if (isWhole && cases.length === 1) return cases[0]?.[1] ?? {};

  const isShared = (key: string): boolean =>
    isWhole &&
    !/^(args|each)$/.test(key) &&
    cases.every(([, keys]) => JSON.stringify(keys[key]) === JSON.stringify(cases[0]?.[1][key]));
  const part = (keys: Keys, shared: boolean): Keys =>
    Object.fromEntries(Object.entries(keys).filter(([key, value]) => value !== undefined && isShared(key) === shared));
  const each = cases.map(([name, keys], i) => {
    const { args = "", ...rest } = part(keys, false);
    const isTaken = cases.slice(0, i).some(([other]) => other === name);
    return [isTaken ? `${name}-${i + 1}` : name, Object.keys(rest).length === 0 ? args : part(keys, false)];
  });
  return { ...part(cases[0]?.[1] ?? {}, true), each: Object.fromEntries(each) };
}

/** Files that keep their names in the scratch folder need only be listed. */
export function withShortScratch(keys: Keys): Keys {
  const entriesOf = (value: unknown): [string, unknown][] =>
    typeof value === "object" && !Array.isArray(value) ? Object.entries(value as Keys) : [];
  const [files, cases] = [entriesOf(keys.scratch), entriesOf(keys.each)];
  const short = (own: unknown): unknown => (typeof own === "object" ? withShortScratch(own as Keys) : own);
  return {
    ...keys,
    ...(files.length > 0 &&
      files.every(([name, from]) => name === from) && { scratch: listText(files.map(([name]) => name)) }),
    ...(cases.length > 0 && { each: Object.fromEntries(cases.map(([name, own]) => [name, short(own)])) }),
  };
}

/** With a pattern in place of the paths of most that a folder has, and with a "!" before each of the rest. */
function asPatterns(words: readonly string[]): string[] {
  const pathOf = (word: string): string | undefined => /^"\$PWD"\/([\w./+-]+)$/.exec(word)?.[1];
  const kindOf = (word: string): string => {
    const path = pathOf(word);
    return path === undefined || !statOf(path)
      ? word
      : within(folderOf(path), statOf(path)?.isDirectory() ? "*/" : `*${extname(path)}`);
  };
  return [...groupBy(words, kindOf)].flatMap(([pattern, own]) => {
    if (own.includes(pattern)) return own;
    const [folder, ending] = [pattern.replace(/\/?\*[^*]*$/, ""), pattern.replace(/.*\*/, "")];
    const matches = listFolder(folder)
      .map((name) => within(folder, name))
      .filter(
        (path) => basename(path)[0] !== "." && (ending === "/" ? statOf(path)?.isDirectory() : path.endsWith(ending)),
      );
    const others = matches
      .filter((path) => !own.includes(`"$PWD"/${path}`))
      .map((path) => `!"$PWD"/${quote(path)}${ending === "/" ? "/" : ""}`);
    return others.length + 1 < own.length ? [`"$PWD"/${pattern}`, ...others] : own;
  });
}
