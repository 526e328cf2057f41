// Turns an archive into a source folder.

import { readdirSync, readlinkSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { attempt } from "../../base/attempt.ts";
import { badInput, errorCode, NoVerdict, warning } from "../../base/diagnostic.ts";
import { below } from "../../base/paths.ts";
import { readHead } from "../../base/read.ts";
import { makeFoldersWritable, remove } from "../../base/write.ts";
import type { Requirement } from "../../project/model.ts";
import { requireProgram } from "../../world/programs.ts";
import type { RequiresContext } from "../context.ts";
import { MISPLACED } from "./archive.ts";
import { unpackTar } from "./tar.ts";
import { entriesOfTree } from "./tree.ts";

/** What macOS and git put beside the top folder of an archive. */
const LITTER = /^(__MACOSX|\._.*|\.DS_Store|pax_global_header)$/;

/** Fills `folder`, and resolves to the source's top: the one folder in it, if that is all there is. */
export async function unpack(
  file: string,
  folder: string,
  { name, url }: Requirement,
  { queries: { cancel }, warnings, world }: RequiresContext,
): Promise<string> {
  // The kind is told by the content, since an address need not end in an extension.
  const isZip = /^504b0[357]0[468]$/.test(readHead(file, 4).toString("hex"));
  if (!isZip) requireProgram("tar", "", name, `the program that unpacks '${name.text}'`, world);
  try {
    await (isZip ? (await import("./zip.ts")).unpackZip : unpackTar)(file, folder, cancel);
  } catch (error) {
    if (cancel.aborted || errorCode(error) === "ENOSPC" || error instanceof NoVerdict) throw error;
    const cause = /^E(EXIST|NOTDIR|ISDIR)$/.test(errorCode(error) ?? "") ? MISPLACED : (error as Error).message;
    throw badInput(
      `cannot unpack the archive of '${name.text}': ${cause}`,
      "check that the address is that of a tar or zip archive of its source",
      url?.at(),
    );
  }
  makeFoldersWritable(folder);
  const entries = readdirSync(folder, { withFileTypes: true }).filter((entry) => !LITTER.test(entry.name));
  const [only] = entries;
  // A folder of headers is part of the source, and no wrapping.
  const top =
    entries.length === 1 && only?.isDirectory() && only.name !== "include" ? `${folder}/${only.name}` : folder;
  const links = entriesOfTree({ folder: top, isUsers: false }).flatMap(({ name, kind }) =>
    kind === "link" ? `${top}/${name}` : [],
  );
  const outward = links.filter((path) => leadsOut(path, top));
  for (const path of outward) remove(path);
  if (outward.length > 0) {
    const names = outward.map((path) => below(top, path)).join(", ");
    warnings.push(warning(`the archive of '${name.text}' has links that lead out of it, which are left out: ${names}`));
  }
  return top;
}

/** A way back in through the top's own name counts too, since the source will lie under another name. */
function leadsOut(link: string, top: string): boolean {
  const text = attempt(() => readlinkSync(link)) ?? "/";
  const climbsOut = text[0] === "/" || /^\.\.(\/|$)/.test(join(dirname(below(top, link) as string), text));
  return climbsOut || below(top, `${attempt(() => realpathSync.native(link)) ?? top}/`) === undefined;
}
