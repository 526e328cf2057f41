// Reads a project file as editors really save it, into text with "\n" line ends.

import { basename } from "node:path";
import { bytesOfText, textOfBytes } from "../../base/bytes.ts";
import { badInput, describeSystemError, type Place } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import type { World } from "../../world/world.ts";
import { PROJECT_FILES } from "../locate.ts";

const LARGEST_FILE = 16 * 1024 * 1024;

export function readProjectText(path: string, world: World): string {
  return tidied(readExactText(path, world));
}

/** Every byte stays, as base/bytes.ts explains. Only UTF-16, which no compiler reads, is converted. */
export function readExactText(path: string, world: World): string {
  const stats = statOf(path);
  if (stats && !stats.isFile()) throw badInput(`${path} is not a regular file`, "move it away");
  if ((stats?.size ?? 0) > LARGEST_FILE) {
    const remedy = PROJECT_FILES.includes(basename(path))
      ? "name sources with globs such as src/**/*.c"
      : "see whether something else has been written into it";
    throw badInput(`${path} is larger than 16 MiB, the limit for a project file`, remedy);
  }
  let bytes: Buffer;
  try {
    bytes = world.read(path);
  } catch (error) {
    throw badInput(`cannot read ${describeSystemError(error)}`);
  }
  const encoding = encodingOf(bytes);
  const text = encoding === "utf-8" ? textOfBytes(bytes) : new TextDecoder(encoding).decode(bytes);
  if (text.includes("\0")) throw badInput(`${path} is not a text file`, "save it as UTF-8");
  return text;
}

export function tidied(text: string): string {
  return (
    new TextDecoder()
      .decode(bytesOfText(text))
      .replace(/\r+\n|\r/g, "\n")
      // Text pasted from a web page is often indented with no-break spaces.
      .replace(/(?<=^|[:,-])[ \u00a0]+/gm, (blanks) => " ".repeat(blanks.length))
      // biome-ignore lint/suspicious/noControlCharactersInRegex: old DOS editors end a file with Ctrl-Z
      .replace(/\x1a\n?$/, "")
  );
}

/** For a value that holds U+FFFD, which decoding puts for bytes of some other encoding. In a comment they do no harm. */
export function notUnicode(place: Place | undefined): Error {
  return badInput("this text is not valid UTF-8", "save the file as UTF-8, without NUL characters", place);
}

/** Without a byte-order mark, UTF-16 shows by the zero half of its first, ASCII, character. */
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}
