// Unpacks an archive so that nothing can land outside its folder: no name may lead out, and links are made last.
import { linkSync, mkdirSync, readdirSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { badInput, errorCode, warning } from "../../base/diagnostic.ts";
import { below, tidy, within } from "../../base/paths.ts";
import type { Requirement } from "../../project/model.ts";
import type { RequiresContext } from "../context.ts";
import { entriesIn } from "./entries.ts";

const LARGEST_CONTENT = 2 * 1024 ** 3;
const MOST_ENTRIES = 200_000;

/** Fills `folder`, and resolves to the source's top: the one folder in it, if that is all there is. */
export async function unpack(
  file: string,
  folder: string,
  { name, url }: Requirement,
  { outside, warnings }: RequiresContext,
): Promise<string> {
  try {
    const dropped = makeLinks(await writeFiles(file, folder, outside.cancel), folder);
    if (dropped.length > 0)
      warnings.push(
        warning(
          `the archive of '${name.text}' has links that lead out of it, which are left out: ${dropped.join(", ")}`,
        ),
      );
  } catch (error) {
    if (outside.cancel.aborted || errorCode(error) === "ENOSPC") throw error;
    const cause = /^E(EXIST|NOTDIR|ISDIR)$/.test(errorCode(error) ?? "")
      ? "it has a file, a folder or a link in each other's place"
      : (error as Error).message;
    throw badInput(
      `cannot unpack the archive of '${name.text}': ${cause}`,
      "check that the address is that of a tar or zip archive of its source",
      url?.at(),
    );
  }
  const entries = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.name !== "__MACOSX");
  const [only] = entries;
  // A folder of headers is part of the source, and no wrapping.
  return entries.length === 1 && only?.isDirectory() && only.name !== "include" ? `${folder}/${only.name}` : folder;
}

function inside(name: string): string {
  if (name[0] === "/" || name.split("/").includes("..")) throw new Error(`its entry '${name}' leads out of its folder`);
  return tidy(name);
}

/** Resolves to the symbolic links, which are not made yet. */
async function writeFiles(file: string, folder: string, cancel: AbortSignal): Promise<Map<string, string>> {
  const links = new Map<string, string>();
  let [bytes, count] = [0, 0];
  mkdirSync(folder);
  for await (const { name, type, size, isExecutable, linkTo, content } of entriesIn(file)) {
    cancel.throwIfAborted();
    bytes += size;
    if (bytes > LARGEST_CONTENT) throw new Error("it holds more than 2 GiB, the limit for an archive's content");
    if (++count > MOST_ENTRIES) throw new Error(`it has more than ${MOST_ENTRIES} entries, the limit for an archive`);
    const path = within(folder, inside(name));
    if (type === "other") throw new Error(`its entry '${name}' is neither a file, a folder nor a link`);
    mkdirSync(type === "directory" ? path : dirname(path), { recursive: true });
    if (type === "symlink") links.set(path, linkTo);
    else if (type === "link") linkSync(within(folder, inside(linkTo)), path);
    else if (type === "file") await writeFile(path, content, { mode: isExecutable ? 0o755 : 0o644 });
  }
  if (count === 0) throw new Error("it is empty");
  return links;
}

/** Every folder is there by now, so no link is made through another. Returns those that lead out. */
function makeLinks(links: ReadonlyMap<string, string>, folder: string): string[] {
  for (const [path, target] of links) symlinkSync(target, path);
  const leadsOut = ([path, target]: [string, string]): boolean =>
    below(folder, `${attempt(() => realpathSync.native(path)) ?? resolve(dirname(path), target)}/`) === undefined;
  const outward = [...links].filter(leadsOut).map(([path]) => path);
  for (const path of outward) rmSync(path);
  return outward.map((path) => below(folder, path) as string);
}
