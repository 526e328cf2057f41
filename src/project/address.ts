// What kind of source an address stands for, as in `smake add URL@REF`.
import { fromRoot } from "../base/paths.ts";
import { statOf } from "../base/stamp.ts";

const ARCHIVE_ENDING = /\.(tar(\.(gz|xz|bz2|zst))?|tgz|txz|tbz2?|zip)$/i;

/** The keys of an entry under `requires`. */
export function sourceAt(address: string, cwd: string): { git?: string; ref?: string; url?: string; path?: string } {
  const isFolder = (path: string): boolean => statOf(fromRoot(cwd, path))?.isDirectory() ?? false;
  if (ARCHIVE_ENDING.test(address.replace(/\?.*/, "")) && !isFolder(address)) return { url: address };
  // An "@" before the host belongs to the user's name.
  const start = /^([\w+]+:\/\/[^/]*|[^/:]*:)?/.exec(address)?.[0].length ?? 0;
  const at = isFolder(address) ? -1 : address.lastIndexOf("@");
  if (at > start) return { git: address.slice(0, at), ref: address.slice(at + 1) };
  const isRepository = statOf(fromRoot(cwd, `${address}/.git`)) || isFolder(`${address}/objects`);
  return isFolder(address) && !isRepository ? { path: address } : { git: address };
}

/** `fmt` for https://github.com/fmtlib/fmt.git, and for that project's archives. */
export function nameAt(address: string): string {
  const path = address
    .replace(/\?.*/, "")
    .replace(/(\/-)?\/(archive|releases)\/.*/, "")
    .replace(/(\/?\.git)?\/*$/, "");
  const last = path.replace(/.*[/:]/, "");
  const bare = ARCHIVE_ENDING.test(last) ? last.replace(ARCHIVE_ENDING, "").replace(/[-_]v?\d[\w.+~-]*$/, "") : last;
  return bare.replace(/[^\w.+-]/g, "_").replace(/^[.-]+/, "") || "library";
}
