// Reads from strace which files a command and its children touched.
import { realpathSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { within } from "../../base/paths.ts";

export interface Touched {
  /** Absolute paths, as they were spelled. */
  readonly read: Set<string>;
  readonly missed: Set<string>;
  readonly written: Set<string>;
  /** Programs, and the shared libraries that were loaded into them, by real path. */
  readonly executed: Set<string>;
}

const WRITERS = /^(creat|rename|link|symlink|truncate)/;
const LOOKS = /^(open|access|faccessat|l?stat|newfstatat|execve)/;

/** With -xx every string is in hexadecimal, so no name needs parsing. With -y a descriptor comes with its path. */
export function underStrace(argv: readonly string[], log: string, variables: readonly string[] = []): string[] {
  const calls = "trace=%file,%process,mmap,fchdir,set_tid_address";
  return [
    "strace",
    "--seccomp-bpf",
    "-f",
    "-qq",
    "-xx",
    "-y",
    "-s4096",
    "-o",
    log,
    "-e",
    calls,
    ...variables.flatMap((each) => ["-E", each]),
    "--",
    ...argv,
  ];
}

export function readTrace(log: string, cwd: string): Touched {
  const touched: Touched = { read: new Set(), missed: new Set(), written: new Set(), executed: new Set() };
  const calls = wholeCalls(log);
  const parents = new Map(
    calls.flatMap(({ pid, name, result }) => (/^(clone|v?fork)/.test(name) ? [[`${result}`, pid]] : [])),
  );
  const folders = new Map<string, string>();
  const folderOfProcess = (pid: string | undefined): string =>
    pid === undefined ? cwd : (folders.get(pid) ?? folderOfProcess(parents.get(pid)));
  // From execve until it sets up the first thread, a process is the loader looking for the tool's own libraries.
  const loading = new Map<string, (() => unknown)[]>();
  for (const { pid, name, args, result, error } of calls) {
    if (!folders.has(pid)) folders.set(pid, folderOfProcess(pid));
    const paths = [...args.replace(/\[.*/, "").matchAll(/(?:<((?:\\x..)+)>, )?"((?:\\x..)+)"/g)].map(
      ([, folder, path = ""]) => within(folder === undefined ? folderOfProcess(pid) : decoded(folder), decoded(path)),
    );
    const descriptor = decoded(/<((?:\\x..)+)>/.exec(args)?.[1] ?? "");
    const [path] = paths;
    const note = (set: Set<string>, noted: string): unknown =>
      loading.get(pid)?.push(() => set.add(noted)) ?? set.add(noted);
    if (name === "set_tid_address") loading.delete(pid);
    else if (name === "mmap" && args.includes("PROT_EXEC")) touched.executed.add(descriptor);
    else if (name === "fchdir" && result === 0) folders.set(pid, descriptor);
    else if (path === undefined) continue;
    else if (result < 0) {
      if (LOOKS.test(name) && /ENOENT|ENOTDIR/.test(error)) note(touched.missed, path);
    } else if (name === "chdir") folders.set(pid, path);
    else if (name.startsWith("execve")) {
      touched.read.add(path);
      touched.executed.add(attempt(() => realpathSync(path)) ?? path);
      for (const pending of loading.get(pid) ?? []) pending();
      loading.set(pid, []);
    } else if (WRITERS.test(name)) note(touched.written, paths.at(-1) as string);
    else if (name.startsWith("open")) note(/O_(WRONLY|CREAT|TRUNC)/.test(args) ? touched.written : touched.read, path);
  }
  // A program without the C library never gives that sign.
  for (const pending of [...loading.values()].flat()) pending();
  return touched;
}

interface Call {
  readonly pid: string;
  readonly name: string;
  readonly args: string;
  readonly result: number;
  readonly error: string;
}

/** strace cuts a call in two when another process makes one meanwhile. */
function wholeCalls(log: string): Call[] {
  const unfinished = new Map<string, string>();
  return log.split("\n").flatMap((line) => {
    const [, pid = "", text = ""] = /^(\d+) +(.*)/.exec(line) ?? [];
    if (text.endsWith(" <unfinished ...>"))
      return unfinished.set(pid, text.slice(0, -" <unfinished ...>".length)) && [];
    const whole = text.replace(/^<\.\.\. \w+ resumed>/, () => unfinished.get(pid) ?? "");
    const [, name, args = "", result, error = ""] = /^(\w+)\((.*)\) += (-?\w+)\S* ?(\w*)/.exec(whole) ?? [];
    return name === undefined ? [] : { pid, name, args, result: Number(result), error };
  });
}

function decoded(hexadecimal: string): string {
  return Buffer.from(hexadecimal.replaceAll("\\x", ""), "hex").toString();
}
