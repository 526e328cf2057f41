// Python smake cut an `installs` string at each ", ". That is kept where it cannot be what the writer meant as text.
import { rawWords, splitUnquoted, unquote } from "../base/shell.ts";

/** Splits `mkdir -p dist, cp app dist`, and leaves `echo one, two` whole. */
export function installCommands(written: readonly string[], isProgram: (name: string) => boolean): string[] {
  const [only] = written;
  if (only === undefined || written.length > 1) return [...written];
  const pieces = splitUnquoted(only, /,\s+/g);
  const startsCommand = (piece: string): boolean => {
    const word = unquote(rawWords(piece)[0] ?? "");
    return /^(cd|export|\w+=.*|\.{0,2}\/.*)$/.test(word) || isProgram(word);
  };
  return pieces.slice(1).every(startsCommand) ? pieces : [only];
}
