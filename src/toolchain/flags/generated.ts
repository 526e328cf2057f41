// A response file that a generator writes cannot be read when its compiles are planned, only once they run.
import type { SearchPath, SourceRule } from "../../action/rule.ts";
import { fromRoot } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { responseWords, unwrapped, valuesOf } from "./syntax.ts";

const known = new WeakMap<SourceRule, { readonly files: string[]; text?: string; search?: SearchPath }>();

/** The rule's search path, with the folders that such files name now. It is the same object while they stay the same. */
export function currentSearch(rule: SourceRule): SearchPath | undefined {
  const { cwd, flags, after, search } = rule;
  if (!search || !after?.length) return search;
  const last = known.get(rule) ?? {
    files: flags
      .flatMap((word) => (word[0] === "@" ? fromRoot(cwd, word.slice(1)) : []))
      .filter((path) => after.includes(path)),
  };
  known.set(rule, last);
  if (last.files.length === 0) return search;
  const text = last.files.map(readText).join("\n");
  if (text === last.text) return last.search;
  const words = unwrapped(responseWords(text), "preprocessor", () => undefined);
  const foldersOf = (...options: string[]): string[] =>
    options.flatMap((option) => valuesOf(words, option)).map((folder) => fromRoot(cwd, folder));
  // Their place among the other folders is not known, so each is taken to come both first and last.
  const around = (added: string[], others: readonly string[]): string[] => [...added, ...others, ...added];
  last.text = text;
  last.search = {
    ...search,
    quote: around(foldersOf("-iquote"), search.quote),
    angle: around(foldersOf("-I", "-isystem", "-idirafter"), search.angle),
  };
  return last.search;
}
