// Asks compilers and linkers for the list of files that they read, and reads it. It is in make's syntax.
import type { ToolRule } from "../action/rule.ts";
import { within } from "../base/paths.ts";

/** The target that smake asks compilers to name, so that no odd character in an object's path needs parsing. */
const DEPFILE_TARGET = "smake";

/** The flags that make a compiler list what it read in the file `path`. */
export function depfileFlags({ depfile }: ToolRule, path: string): string[] {
  return depfile ? ["-MD", "-MF", path, "-MT", DEPFILE_TARGET] : [];
}

export function linkerDepfileFlags({ depfile }: ToolRule, path: string): string[] {
  return depfile ? ["-Xlinker", `--dependency-file=${path}`] : [];
}

/** The same for an exported compile. make wants an empty rule for each header, in case it is deleted. */
export function exportedDepfileFlags(path: string, forMake: boolean, target?: string): string[] {
  return ["-MD", ...(forMake ? ["-MP"] : []), "-MF", path, ...(target === undefined ? [] : ["-MQ", target])];
}

/**
 * The prerequisites in a depfile from gcc or clang, or undefined if it is not one.
 * They double "$", put a backslash before "#" and blanks, and double the backslashes before a blank.
 */
export function parseCompilerDepfile(text: string): string[] | undefined {
  // Some launchers put the object's name beside the requested target.
  const head = new RegExp(`^(?:[^\\n]* )?${DEPFILE_TARGET}(?: [^:\\n]*)?:(?=\\s)`).exec(text);
  if (head === null) return undefined;
  const joined = text.slice(head[0].length).replace(/ \\\r?\n/g, " ");
  const end = joined.search(/\r?\n/);
  if (end === -1) return undefined;
  const words = joined.slice(0, end).match(/(?:[^ \\]|\\[\s\S]|\\$)+/g) ?? [];
  return words.map(unescapeWord);
}

function unescapeWord(word: string): string {
  return word.replace(/(\\+)([ \t])|\\#|\$\$/g, (match, slashes?: string, blank?: string) =>
    slashes === undefined ? match.charAt(1) : "\\".repeat(slashes.length >> 1) + blank,
  );
}

/**
 * The files in a linker's depfile. Only lld escapes names, so the one part that all linkers write unambiguously is
 * the empty rule for each file, a line apiece. `exists` decides between the raw and the unescaped reading. The `known`
 * files may be left out: a link's own objects can be thousands, and usually stand together in their order.
 */
export function parseLinkerDepfile(
  text: string,
  exists: (path: string) => boolean,
  known: readonly string[] = [],
): string[] {
  const rules = text.slice(text.lastIndexOf("\n", text.search(/:$/m)) + 1);
  const others = known.length > 0 ? rules.replace(`\n${known.join(":\n\n")}:\n`, "\n") : rules;
  const names = new Set(others.match(/^[^\n]*(?=:$)/gm));
  return [...names].map((name) =>
    !/[\\$]/.test(name) || exists(name) ? name : ([unescapeWord(name)].find(exists) ?? name),
  );
}

/** The modules that gcc says a compile imported. */
export function importedModules(depfile: string): string[] {
  const names = /^CXX_IMPORTS \+=(.*)/m.exec(depfile.replace(/\\\r?\n/g, " "))?.[1]?.match(/\S+/g) ?? [];
  return names.map((name) => name.replace(/\.c\+\+-?(m|module|header-unit)$/, "").replaceAll("\\", ""));
}

/** Where gcc keeps a compiled module. `mapper` is the text of the file that -fmodule-mapper names, if there is one. */
export function compiledModulePath(name: string, mapper: string | undefined): string {
  const lines = new Map(mapper?.split("\n").map((line) => line.trim().split(/\s+/) as [string, string]));
  const usual = `${name.replace(":", "-").replace(/^\.\//, ",/").replace(/^\//, "./")}.gcm`;
  return within(lines.get("$root") ?? (mapper === undefined ? "gcm.cache" : ""), lines.get(name) ?? usual);
}

/** A compile's operands, changed so that it only preprocesses its source. It still warns. */
export function onlyPreprocessing(operands: readonly string[], output: string, printsDefinitions: boolean): string[] {
  const mode = printsDefinitions ? ["-E", "-dD"] : ["-E"];
  return operands.flatMap((word, i) => {
    if (operands[i - 1] === "-o") return output;
    return word === "-c" ? mode : word;
  });
}

/** In place of a compile's own operands, these only preprocess a file, and print no warning. */
export function preprocessOperands(file: string, output: string): string[] {
  return ["-E", "-P", "-w", file, "-o", output];
}
