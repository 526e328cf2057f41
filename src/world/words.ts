// Turns text from the project file into words, as sh would. A shell is started only for a word that needs one.
import { badInput, type Diagnostic, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { below, fromRoot } from "../base/paths.ts";
import { DEFERRED, escapeOperators, needsShell, rawWords, readQuoting, splitUnquoted, unquote } from "../base/shell.ts";
import type { World } from "./world.ts";

/** What is needed to turn a project's text into commands. */
export interface WorldContext {
  readonly world: World;
  /** An `index` is for editors, and lists each source as it is. An `export` is built elsewhere, by another tool. */
  readonly purpose: "build" | "index" | "export";
  readonly warnings: Diagnostic[];
  /** Planning sets this if `import std` needs libc++, and then starts over. */
  readonly cxxLibrary?: { isLibcxx: boolean };
}

/** An export leaves what needs a shell to the machine that builds it. */
export function expandFlags(items: readonly Item[], cwd: string, context: WorldContext): Promise<string[]> {
  return expandWords(items, cwd, context, context.purpose === "export");
}

/** Without the empty ones, which no compiler takes. */
export async function expandWords(
  items: readonly Item[],
  cwd: string,
  context: WorldContext,
  defer = false,
): Promise<string[]> {
  return (await allWords(items, cwd, context, defer)).filter((word) => word !== "");
}

/** For a program of the user's, to which '' is an argument like any other. */
export function expandArguments(items: readonly Item[], context: WorldContext): Promise<string[]> {
  return allWords(items, "", context, context.purpose === "export");
}

async function allWords(items: readonly Item[], cwd: string, context: WorldContext, defer: boolean): Promise<string[]> {
  const words: string[] = [];
  for (const item of items) {
    if (item.text === "-Wl")
      throw badInput("YAML has split this -Wl option at its commas", "put it in quotes", item.at());
    const text = splitUnquoted(item.text, /(?<=^|\s)#.*/g).join(" ");
    const { unclosed } = readQuoting(text);
    if (unclosed) {
      throw badInput(
        `a closing ${unclosed} is missing in ${item.text}`,
        "these are shell words: close it, or put a backslash before a literal quote",
        item.at(),
      );
    }
    for (const raw of rawWords(text)) {
      if (!needsShell(raw)) words.push(unquote(raw));
      else if (defer) words.push(DEFERRED + escapeOperators(raw));
      else words.push(...(await throughShell(escapeOperators(raw), item, cwd, context)));
    }
  }
  return words;
}

/** Paths are text. Only one that does not exist as written is searched for `~`, `$VAR` and `$(…)`. */
export async function expandPaths(items: readonly Item[], cwd: string, context: WorldContext): Promise<string[]> {
  const paths: string[] = [];
  for (const item of items) {
    const isLiteral = !/[$`]|^~/.test(item.text) || context.world.kind(fromRoot(cwd, item.text)) !== "absent";
    paths.push(...(isLiteral ? [item.text] : await expandWords([item], cwd, context)));
  }
  // `$(pwd)/include` must not tie an export to this folder.
  return paths.map(
    (path) => (context.purpose === "export" ? below(process.cwd(), path) : undefined) ?? fromRoot(cwd, path),
  );
}

async function throughShell(
  raw: string,
  item: Item,
  cwd: string,
  { world, warnings }: WorldContext,
): Promise<string[]> {
  const { status, stdout, stderr } = await world.run(
    `${world.preludes.get(cwd) ?? ""}printf '%s\\0' ${raw}`,
    cwd,
    onlyAsks(raw),
  );
  if (status !== 0) throw badInput(`the shell cannot expand ${raw}`, stderr.trim(), item.at());
  if (stderr.trim() !== "") warnings.push(warning(`expanding ${raw} printed a message`, stderr.trim(), item.at()));
  return stdout.split("\0").filter((word) => word !== "");
}

/** Whether a word runs no command but the usual ones that only print, so that no file need be looked at again after it. */
function onlyAsks(raw: string): boolean {
  const question = /(\$\(|`)\s*(pkg-config|pkgconf|pwd|uname|git (describe|rev-parse))(\s[\w\s.+=/-]*)?[)`]/g;
  return !/\$\(|`/.test(raw.replace(question, ""));
}
