// Compiles recorder.c, has a library's tools load it, and reads its log. That file says what is logged, and why.

import { existsSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { cached, groupBy } from "../../base/collections.ts";
import { digestOfFile } from "../../base/digest.ts";
import { readBlocks, readText } from "../../base/read.ts";
import { copyToNewFile, replaceFile, writeFile } from "../../base/write.ts";
import type { Executor } from "../../engine/task.ts";
import { runTool } from "../../process/tool.ts";
import { FileTable } from "../../world/files.ts";
import { identityOf } from "../../world/programs.ts";
import { World } from "../../world/world.ts";
import { keyOf } from "../store.ts";
import SOURCE from "./recorder.c";

/** What a build has looked at outside its folder. Paths are absolute, and spelled as the tools did. */
export interface Observed {
  readonly looked: ReadonlySet<string>;
  readonly written: ReadonlySet<string>;
  readonly listed: ReadonlySet<string>;
  /** A program that was looked for along PATH has only its name. */
  readonly started: ReadonlySet<string>;
  /**
   * The programs in which the recorder was at work, by their real paths, and those of their shared libraries that are
   * not the system's.
   */
  readonly watched: ReadonlySet<string>;
  readonly variables: ReadonlySet<string>;
  /** Files that a tool has read only because it reads all in a folder. */
  readonly sampled: ReadonlySet<string>;
}

const underWay = new Map<string, Promise<boolean>>();

/** The path of the compiled recorder. Undefined if this machine cannot compile or load one. */
export async function compiledRecorder(store: string, { scratch, cancel }: Executor): Promise<string | undefined> {
  const world = new World(new FileTable());
  const compiler = ["/usr/bin/cc", "cc", "gcc", "clang"].find((name) => world.which(name));
  if (process.platform !== "linux" || compiler === undefined) return undefined;
  // With the compiler in its name, a store that has come from another machine does not bring one that cannot be loaded.
  const path = `${store}/recorders/${keyOf([SOURCE, identityOf([compiler], "", world)])}.so`;
  const compile = async (): Promise<boolean> => {
    writeFile(`${scratch}.c`, SOURCE);
    const command = [compiler, "-shared", "-fPIC", "-w", `${scratch}.c`, "-o", `${scratch}.so`, "-ldl"];
    if ((await runTool(command, { cancel })).status !== 0) return false;
    replaceFile(path, (temporary) => copyToNewFile(`${scratch}.so`, temporary));
    writeFile(`${path}.digest`, digestOfFile(path));
    return true;
  };
  const isWhole = attempt(() => digestOfFile(path)) === readText(`${path}.digest`);
  const isThere = isWhole || (await cached(underWay, path, compile).finally(() => underWay.delete(path)));
  if (!isThere || !/[\s:]/.test(path)) return isThere ? path : undefined;
  // The loader splits LD_PRELOAD at these characters.
  copyToNewFile(path, `${scratch}.copy.so`);
  return `${scratch}.copy.so`;
}

/** The variables under which a build in `folder` is recorded, and cannot see the paths in `hidden`. */
export function recordingIn(
  folder: string,
  recorder: string | undefined,
  hidden: readonly string[],
): NodeJS.ProcessEnv {
  if (recorder === undefined) return {};
  writeFile(`${folder}/hidden`, `\n${hidden.join("\n")}\n`);
  const before = (name: string, own: string): string => [own, process.env[name]].filter((each) => each).join(":");
  return {
    SMAKE_RECORD: folder,
    LD_PRELOAD: before("LD_PRELOAD", recorder),
    // A program with the address sanitizer would refuse to start, and one under qemu would complain.
    ASAN_OPTIONS: before("ASAN_OPTIONS", "verify_asan_link_order=0"),
    QEMU_UNSET_ENV: "LD_PRELOAD",
    // After a hit in ccache, no compiler would read the headers.
    CCACHE_DISABLE: "1",
  };
}

export function observedIn(folder: string): Observed {
  const [log, entries] = [`${folder}/record`, new Set<string>()];
  let unfinished = "";
  const take = (piece: Buffer): void => {
    const found = (unfinished + piece.toString("latin1")).split("\0");
    unfinished = found.pop() ?? "";
    for (const entry of found) entries.add(entry);
  };
  if (existsSync(log)) readBlocks(log, take);
  const byLetter = groupBy(entries, (entry) => entry[0]);
  const texts = (letter: string): Set<string> =>
    new Set(byLetter.get(letter)?.map((entry) => Buffer.from(entry.slice(1), "latin1").toString()));
  const [looked, written, listed, sampled] = [texts("r"), texts("w"), texts("l"), texts("s")];
  for (const path of sampled) if (!existsSync(path)) looked.add(path);
  return {
    looked,
    written,
    listed,
    sampled,
    started: texts("x"),
    watched: texts("X"),
    variables: texts("v"),
  };
}
