// Applies a patch to the files that it names, however it was saved.

import { existsSync, readFileSync } from "node:fs";
import { groupBy } from "../../base/collections.ts";
import { statOf } from "../../base/stamp.ts";
import { writeFile } from "../../base/write.ts";
import { encodingOf } from "../../project/values/text.ts";
import { localGit } from "./git.ts";

/** Where the part for another file begins: at a line of `diff`, or at the two names if no such line has announced them. */
const PART =
  /(?<=\n)(?=diff )|(?<=\n)(?=--- .*\r?\n\+\+\+ .*\r?\n@@)(?<!^(?:diff|index|(?:new|old|deleted) (?:file )?mode|rename|copy) .*\r?\n)/m;

/** Resolves to what is wrong, unless the patch has been applied. It writes a file beside `tree`. */
export async function applyPatch(path: string, tree: string, cancel: AbortSignal): Promise<string | undefined> {
  const bytes = readFileSync(path);
  const encoding = encodingOf(bytes);
  const converted = encoding === "utf-8" ? bytes : Buffer.from(new TextDecoder(encoding).decode(bytes));
  const text = converted.toString("latin1").replace(/^\xef\xbb\xbf/, "");
  // git would pass over such a part without a word.
  if (/^(\*{15}|\d+(,\d+)?[acd]\d+(,\d+)?|Binary files .* differ)\r?$/m.test(text))
    return "a part of it is not in the unified format; write it with 'git diff --binary' or 'diff -u'";
  const parts = text.split(PART);
  const changes = parts.filter((part) => /^(diff --git |\+\+\+ )/m.test(part));
  const answers = changes.map((part) => hasPrefixes(part, tree));
  const usual = answers.find((answer) => answer !== undefined) ?? true;
  // Parts of one style go to git together, since a copy is to be taken from a file as it was before them all.
  for (const [isPrefixed, positions] of groupBy(changes.keys(), (i) => answers[i] ?? usual)) {
    const complaint = await applyParts(
      positions.map((i) => changes[i]).join(""),
      isPrefixed ? "-p1" : "-p0",
      tree,
      cancel,
    );
    if (complaint !== undefined) return complaint;
  }
  return changes.length > 0 ? undefined : "it changes no file; write it with 'git diff' or 'diff -u'";
}

async function applyParts(text: string, strip: string, tree: string, cancel: AbortSignal): Promise<string | undefined> {
  // An editor or a checkout on Windows may have given the patch other line ends than the source has.
  const plain = `${text.replace(/\r(?=\n)|\r?\n$/g, "")}\n`;
  const forWindows = plain.replace(/^(?!--- |\+\+\+ )[ +-].*(?=\n(?!\\))/gm, "$&\r");

  let complaint: string | undefined;
  for (const version of new Set([text, plain, forWindows])) {
    writeFile(`${tree}.patch`, Buffer.from(version, "latin1"));
    const { status, stderr } = await localGit(["apply", strip, "--whitespace=nowarn", `${tree}.patch`], tree, cancel);
    if (status === 0) return undefined;
    complaint ??= stderr.trim().replaceAll("\n", "\n  ");
  }
  return complaint;
}

/**
 * Whether the first folder in a part's names stands for the source's top, as a/ and b/ do. `git diff --no-prefix` writes
 * none, and taking one away from those names would patch another file. Undefined for a new file whose name does not tell.
 */
function hasPrefixes(part: string, tree: string): boolean | undefined {
  const inGit = /^diff --git (.*)/m.exec(part)?.[1];
  const moved = /^(?:rename|copy) from (.*)/m.exec(part)?.[1];
  if (inGit !== undefined) return moved === undefined ? !/^(.+) \1$/.test(inGit) : !inGit.startsWith(moved);
  const written = /^--- ([^\t\r\n]+).*\r?\n\+\+\+ ([^\t\r\n]+)/m.exec(part)?.slice(1) ?? [];
  const names = written.filter((name) => name !== "/dev/null");
  const tops = names.map((name) => /^"?([^/]+)\//.exec(name)?.[1]);
  if (tops.includes(undefined)) return false;
  if (tops.every((top) => /^[ab.]$/.test(top ?? ""))) return true;
  if (names.some((name) => statOf(`${tree}/${name}`)?.isFile())) return false;
  if (new Set(tops).size > 1) return true;
  const isInSource = existsSync(`${tree}/${tops[0]}`) || /^(src|lib|include|inc|sources?|tests?)$/.test(tops[0] ?? "");
  return isInSource ? false : written[0] === "/dev/null" ? undefined : true;
}
