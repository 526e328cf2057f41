// Quoting for sh, and the little that smake needs to know of its syntax.

const PLAIN = /^[\w@%+=:,./-][\w@%+=:,./~-]*$/;

/** Starts a word that is still shell text, to be expanded where an exported build runs. No real word can hold it. */
export const DEFERRED = "\0";

export function quote(word: string): string {
  return PLAIN.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function quoteCommand(words: readonly string[]): string {
  // Unquoted, a first word with "=" would be an assignment.
  return words
    .map((word, i) => (i === 0 && PLAIN.test(word) && word.includes("=") ? `'${word}'` : quote(word)))
    .join(" ");
}

/** What surrounds a character. `syntax` is a quote mark or escaping backslash; `nested` is inside `$(…)` or backticks. */
export type Quoting = "none" | "single" | "double" | "escaped" | "syntax" | "nested";

export interface ShellText {
  /** One entry for each UTF-16 unit of the text. */
  readonly quoting: readonly Quoting[];
  /** The innermost quoting, looking inside substitutions too. */
  readonly innermost: readonly Quoting[];
  /** The quote or bracket that is still awaited at the end. */
  readonly unclosed?: string;
}

export function readQuoting(text: string): ShellText {
  const quoting: Quoting[] = [];
  const innermost: Quoting[] = [];
  const awaited: string[] = [];
  let depth = 0;
  const mark = (kind: Quoting): void => {
    innermost.push(kind);
    quoting.push(depth > 0 ? "nested" : kind);
  };
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    const next = text[i + 1];
    const closer = awaited.at(-1);
    if (char === closer) {
      mark("syntax");
      awaited.pop();
      if (char !== "'" && char !== '"') depth--;
    } else if (closer === "'") {
      mark("single");
    } else if (char === "\\" && next !== undefined && (closer !== '"' || '$`"\\\n'.includes(next))) {
      mark("syntax");
      mark(next === "\n" ? "syntax" : "escaped");
      i++;
    } else if (char === "$" && (next === "(" || next === "{")) {
      depth++;
      awaited.push(next === "(" ? ")" : "}");
      mark("syntax");
      mark("syntax");
      i++;
    } else if (char === "`" || (char === "(" && closer === ")")) {
      depth++;
      awaited.push(char === "`" ? "`" : ")");
      mark("syntax");
    } else if (closer !== '"' && (char === '"' || char === "'")) {
      awaited.push(char);
      mark("syntax");
    } else {
      mark(closer === '"' ? "double" : "none");
    }
  }
  return { quoting, innermost, unclosed: awaited.at(-1) };
}

/** What ends a simple command. */
export const OPERATOR: RegExp = /[;|()\n]|(?<![<>])&/g;

/** Where a global pattern matches outside all quoting. */
export function unquotedMatches(text: string, pattern: RegExp): RegExpExecArray[] {
  const { quoting } = readQuoting(text);
  return [...text.matchAll(pattern)].filter(({ index }) => quoting[index] === "none");
}

/** The pieces of `text` between such matches. */
export function splitUnquoted(text: string, separator: RegExp): string[] {
  const cuts = unquotedMatches(text, separator);
  const starts = [0, ...cuts.map((cut) => cut.index + cut[0].length)];
  return starts.map((start, i) => text.slice(start, cuts[i]?.index)).filter((piece) => piece !== "");
}

/** The words of `text`, each still with its quotes. */
export function rawWords(text: string): string[] {
  return splitUnquoted(text, /[ \t\n]/g);
}

/** Removes the quotes from one raw word, expanding nothing. */
export function unquote(raw: string): string {
  const { quoting } = readQuoting(raw);
  return raw.replace(/["'\\\n]/g, (char, i: number) => (quoting[i] === "syntax" ? "" : char));
}

/** The words of `text` as a command would get them, with nothing expanded. */
export function wordsOf(text: string): string[] {
  return rawWords(text).map(unquote);
}

/** Whether only a shell can tell what a raw word becomes. Wildcards count in file names, not in options. */
export function needsShell(raw: string): boolean {
  if (!/[$`~*?[]/.test(raw)) return false;
  const { quoting } = readQuoting(raw);
  return quoting.some((kind, i) => {
    const char = raw.charAt(i);
    if (kind === "nested") return true;
    if (char === "$") return (kind === "none" || kind === "double") && /\w/.test(raw.charAt(i + 1));
    return kind === "none" && ((char === "~" && i === 0) || ("*?[".includes(char) && raw[0] !== "-"));
  });
}

/** Escapes the characters of a raw word that sh would take for operators, as in `-DMAX(a,b)=…`. */
export function escapeOperators(raw: string): string {
  const { quoting } = readQuoting(raw);
  return raw.replace(/[;&|<>()#]/g, (char, i: number) => (quoting[i] === "none" ? `\\${char}` : char));
}

/** One script that runs the commands in turn, until one fails. */
export function inTurn(commands: readonly string[]): string {
  return commands.length === 1 ? (commands[0] as string) : commands.map((line) => `( ${line}\n)`).join(" && ");
}

/** Quotes each word, but for those that are deferred. */
export function shellLine(words: readonly string[]): string {
  return words.map((word) => (word.startsWith(DEFERRED) ? word.slice(DEFERRED.length) : quote(word))).join(" ");
}

/** A word as it must be written at a place that has this quoting. */
export function spelledFor(quoting: Quoting | undefined, path: string): string {
  if (quoting === "single") return path.replaceAll("'", "'\\''");
  return quoting === "double" ? path.replace(/["$`\\]/g, "\\$&") : quote(path);
}

/** Splits `env -u A B=1 program…` into the variables and the rest. */
export function withoutEnv(words: readonly string[]): { env: Record<string, string | undefined>; command: string[] } {
  const env: Record<string, string | undefined> = {};
  const command = [...words];
  if (command[0] === "env") command.shift();
  while (words[0] === "env" && /^(-u$|\w+=)/.test(command[0] ?? "")) {
    const [name = "", ...value] = (command.shift() as string).split("=");
    if (name === "-u") env[command.shift() ?? ""] = undefined;
    else env[name] = value.join("=");
  }
  return { env, command };
}
