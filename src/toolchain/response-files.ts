// Moves the words of a command that is too long into files, which gcc and clang read as `@FILE`.

import type { ToolRule } from "../action/rule.ts";
import { writeFile } from "../base/write.ts";

/** Well under the smallest limit on a command line that Linux or macOS sets. */
const LONGEST_COMMAND = 100_000;

/** The words to pass in place of these. `inputs` are the action's, and the files' names start with `scratch`. */
export function shortened(
  rule: ToolRule,
  words: readonly string[],
  inputs: readonly string[],
  scratch: string,
): readonly string[] {
  if (!rule.responseFile || Buffer.byteLength(words.join(" ")) < LONGEST_COMMAND) return words;
  const written = (path: string, some: readonly string[]): string => {
    const escaped = some.join("\0").replace(/[\s"'\\]/g, "\\$&");
    writeFile(path, escaped.replaceAll("\0", "\n"));
    return `@${path}`;
  };
  const start = rule.speedups?.bypassesDriver && !scratch.includes(",") ? words.indexOf(inputs[0] ?? "") : -1;
  let end = start;
  while (start !== -1 && words[end] === inputs[end - start] && words[end]?.endsWith(".o")) end++;
  const objects = end > start ? [`-Wl,${written(`${scratch}.objects`, words.slice(start, end))}`] : [];
  return [written(`${scratch}.rsp`, end > start ? words.slice(0, start).concat(objects, words.slice(end)) : words)];
}
