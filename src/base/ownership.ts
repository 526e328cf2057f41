// Tells whose a file is. write.ts asks here before it removes or replaces anything.
// A file is smake's by where it lies, or else by still having the content that smake gave it.
import { attempt } from "./attempt.ts";
import { digestOf, digestOfFile } from "./digest.ts";
import { below } from "./paths.ts";
import { readHead } from "./read.ts";
import { lookAt } from "./stamp.ts";
import { isStateFolderShared, stateFolder } from "./state-folder.ts";

/** An `edited` file is one that smake wrote and someone has changed since. */
export type Owner = "nobody" | "smake" | "edited" | "user";

/** A state folder that the user has chosen may hold their files too. These are smake's, each by how it begins. */
export const STATE_FILES: ReadonlyMap<string, RegExp> = new Map([
  ["journal", /^smake journal/],
  ...["tuning", "installed", "memos", "lookups"].map((name) => [name, /^[\w-]{22} [[{]/] as const),
]);
/** These are smake's by their names. */
const STATE_NAMES = [
  /^(receipts|plans)\/\d\d?$/,
  /^tmp\/\d+-\d+\.[\w+.]+$/,
  /^lock\/\d+(-\d+)?(\.runs|\.writes)?$/,
  /^targets@/,
  /^builds\/(SMAKE_OUTPUT\.TAG$|@requires(\/|$)|.*\.gcda$)/,
];

/**
 * How ELF files, archives, Mach-O files, LLVM bitcode and WebAssembly begin, then Windows' programs and objects, and last
 * an object whose writing was cut short.
 */
const BINARY_MAGIC =
  /^(7f454c46|213c6172|cffaedfe|cafebabe|4243c0de|0061736d|4d5a(90|78)00|(6486|4c01|64aa)..00|0000ffff|00000000)/;

/** The absolute paths of the folders that hold nothing of the user's: the cache, the store and temporary folders. */
export const ownFolders: Set<string> = new Set();

/** Whether a path is smake's wherever its content has come from. */
export function isOwnPlace(path: string): boolean {
  const restBelow = (folder: string, inner: string): string | undefined => {
    const rest = inner === folder ? "" : below(folder, inner);
    return rest === undefined || /(^|\/)\.\.(\/|$)/.test(rest) ? undefined : rest;
  };
  for (const folder of ownFolders) if (restBelow(folder, path) !== undefined) return true;
  const name = restBelow(stateFolder(), below(process.cwd(), path) ?? path);
  if (name === undefined) return false;
  if (STATE_NAMES.some((pattern) => pattern.test(name)) || !isStateFolderShared()) return true;
  return STATE_FILES.get(name)?.test(readHead(path, 32).toString()) ?? false;
}

/** `written` is the digest of what smake last put at `path`, if it ever did. `digest` may know the content already. */
export function ownerOf(path: string, written: string | undefined, digest = digestOfFile): Owner {
  const { kind, stamp } = lookAt(path);
  if (kind === "absent") return "nobody";
  if (isOwnPlace(path)) return "smake";
  if (written === undefined || kind === "folder") return "user";
  // The file table has a word of its own for an empty file. Reading one that is a pipe might never end.
  const isAsWritten =
    stamp?.[0] === 0 ? [digestOf(""), "empty"].includes(written) : attempt(() => digest(path)) === written;
  return isAsWritten ? "smake" : "edited";
}

/** Whether a file is of a kind that compilers and linkers write. */
export function isCompiled(path: string): boolean {
  return BINARY_MAGIC.test(readHead(path, 4).toString("hex").padEnd(8, "0"));
}

/** Whether a file is one that a person may have typed. */
export function isText(path: string): boolean {
  const { kind, stamp } = lookAt(path);
  return kind === "file" && !!stamp?.[0] && !readHead(path, 512).includes(0) && !isCompiled(path);
}
