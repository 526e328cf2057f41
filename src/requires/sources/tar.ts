// Unpacks a tar archive with the system's tar, which reads every format and compression that people publish.
// The archive is listed first, so that one which breaks a rule is refused with nothing written.

import { mkdirSync } from "node:fs";
import { folderOf, tidy } from "../../base/paths.ts";
import type { ToolOptions } from "../../process/tool.ts";
import { runTool } from "../../process/tool.ts";
import { ArchiveCheck, MISPLACED } from "./archive.ts";

/** A line of `tar -tv` with numeric owners, in the layout of GNU tar and then in that of BSD tar. */
const LISTED = /^(\S)\S+ +(?:\d+\/\d+ +([\d,]+) +\S+(?: +\d\d:\S+)?|\d+ +\d+ +\d+ +([\d,]+) +\S+ +\S+ +\S+) +(.*)$/;
/** The user's own options would change what is unpacked. */
const PLAIN = { TAR_OPTIONS: undefined, TAR_READER_OPTIONS: undefined, TAPE: undefined, GZIP: undefined, LC_ALL: "C" };

export async function unpackTar(file: string, folder: string, cancel: AbortSignal): Promise<void> {
  const tar = async (args: string[], options: Partial<ToolOptions> = {}): Promise<void> => {
    const { status, stderr } = await runTool(["tar", ...args, "-f", file], { ...options, env: PLAIN, cancel });
    const missing = /(\w+): Cannot exec/.exec(stderr)?.[1];
    if (missing) throw new Error(`it needs ${missing}, which is not installed`);
    if (status !== 0)
      throw new Error(
        stderr
          .trim()
          .split("\n")[0]
          ?.replace(/^tar: /, ""),
      );
  };
  const [check, links] = [new ArchiveCheck(), new Set<string>()];
  let unfinished = "";
  const onOutput = (bytes: Buffer, stream: string): void => {
    if (stream === "stderr") return;
    const lines = (unfinished + bytes.toString("latin1")).split("\n");
    unfinished = lines.pop() ?? "";
    for (const line of lines) checkEntry(line, check, links);
  };
  await tar(["-tvP", "--numeric-owner"], { isBinary: true, onOutput });
  check.finish();
  mkdirSync(folder);
  await tar(["-xm", "--no-same-owner", "--no-same-permissions", "-C", folder]);
}

/** `links` gathers the symbolic links that may lead out. No later entry may lie below one of those. */
function checkEntry(line: string, check: ArchiveCheck, links: Set<string>): void {
  const [, type = "", gnuSize, bsdSize, rest] = LISTED.exec(line) ?? [];
  if (rest === undefined) throw new Error(`tar lists an entry as '${line}', which smake cannot read`);
  const [name = "", target = ""] = type === "l" ? rest.split(" -> ") : type === "h" ? rest.split(" link to ") : [rest];
  if (!"-dlhpCV".includes(type)) throw new Error(`its entry '${name}' is neither a file, a folder nor a link`);
  check.add(name, Number(gnuSize ?? bsdSize));
  if (type === "h") check.requireInside(target);
  for (let folder = links.size > 0 ? folderOf(tidy(name)) : ""; folder !== ""; folder = folderOf(folder))
    if (links.has(folder)) throw new Error(MISPLACED);
  if (type === "l" && /^\/|\.\./.test(target)) links.add(tidy(name));
}
