// Path arithmetic that never collapses "..": after a symbolic link, "a/.." is not ".".
import { basename, extname, relative, resolve } from "node:path";

/** Drops "./", doubled slashes and a trailing slash. The current folder becomes "". */
export function tidy(path: string): string {
  if (!/(^|\/)\.(\/|$)|\/\/|.\/$/.test(path)) return path;
  const parts = path.split("/").filter((part) => part !== "" && part !== ".");
  return (path[0] === "/" ? "/" : "") + parts.join("/");
}

/** `path` as seen from the root, given that it was written in `folder`. */
export function within(folder: string, path: string): string {
  return tidy(folder === "" || path[0] === "/" ? path : `${folder}/${path}`);
}

export function folderOf(path: string): string {
  const slash = path.lastIndexOf("/");
  return slash === 0 ? "/" : path.slice(0, Math.max(slash, 0));
}

/** The rest of `path` if it lies below `folder`. */
export function below(folder: string, path: string): string | undefined {
  if (folder === "") return path[0] === "/" ? undefined : path;
  const prefix = folder === "/" ? folder : `${folder}/`;
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/**
 * The root's name for a path that a command running in `cwd` uses. Both folders are real paths, so leading ".." can be
 * resolved, and a file has one name whichever project reads it.
 */
export function fromRoot(cwd: string, path: string): string {
  const neat = tidy(path);
  if (cwd === "" || neat[0] === "/") return neat;
  const ups = /^(\.\.(\/|$))*/.exec(neat)?.[0] ?? "";
  const [anchor, rest] = [resolve(cwd, ups), neat.slice(ups.length)];
  return below(process.cwd(), within(anchor, rest)) ?? within(relative(".", anchor), rest);
}

/** The reverse of `fromRoot`, as a word that no tool takes for an option. */
export function operand(cwd: string, path: string): string {
  const local =
    cwd === "" || path[0] === "/" ? path : (below(cwd, path) ?? (path === cwd ? "" : within(relative(cwd, "."), path)));
  return local === "" ? "." : /^[-@]/.test(local) ? `./${local}` : local;
}

/** Whether a path lies where the system keeps its own files. */
export function isSystemPath(path: string): boolean {
  return /^\/(usr|lib\w*|s?bin|etc|proc|sys|dev|run|include|System|Library|nix\/store)(\/|$)/.test(path);
}

/** A file's name without its folder and its extension. */
export function stem(path: string): string {
  return basename(path, extname(path));
}

/** How many folders deep the nearest one is that holds both of these, and how far `to` lies below it. */
export function nearness(from: string, to: string): { readonly shared: number; readonly steps: number } {
  const [a, b] = [from, to].map((folder) => (folder === "" ? [] : folder.split("/"))) as [string[], string[]];
  let shared = 0;
  while (shared < a.length && a[shared] === b[shared]) shared++;
  return { shared, steps: b.length - shared };
}

/** The folders above an absolute path, the nearest first. */
export function ancestorsOf(path: string): string[] {
  return path === "/" ? [] : [folderOf(path), ...ancestorsOf(folderOf(path))];
}

/** The folders in a list such as PKG_CONFIG_PATH, each as an absolute path. */
export function absoluteFolders(list: string | undefined): string[] {
  return list?.split(":").flatMap((folder) => (folder ? resolve(folder) : [])) ?? [];
}
