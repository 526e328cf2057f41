// The one rule of what smake may remember: a tool's own verdict, be that yes or no. A run that was killed, ran out of
// memory or disk, or could not start says nothing of its input, and the next one may well succeed.
// Every way of running a tool applies the rule by throwing, so no caller gets to see such a run as an answer.

import { tmpdir } from "node:os";
import { stripVTControlCharacters } from "node:util";
import { NoVerdict } from "../base/diagnostic.ts";
import { describeStatus, signalOf } from "./exit-status.ts";
import { isDiskFull } from "./machine.ts";

export interface CommandResult {
  readonly status: number;
  /** Standard output and standard error, in the order written. */
  readonly output: string;
}

export const COULD_NOT_START = "a program could not be started";

// A driver or make ends with an ordinary status when its child is killed, so only its words tell. The patterns are
// tied to the ends of lines, since a compiler also quotes source, which may well say "out of memory".
const INTERRUPTIONS = Object.entries({
  "a process was killed": [
    /^ *\S+: fatal error: (Killed|Terminated|.* limit exceeded) signal terminated program/m,
    /^ *\S+: fatal error: \S+ terminated with signal (9|15|24|25)\b/m,
    /^ *\S+: error: unable to execute command: (Killed|Terminated)/m,
    /^ *Killed$|: line \d+: +\d+ Killed |(\$\? =|\] Error) 137$|\] Killed$/m,
  ],
  "it ran out of memory": [
    /^ *(virtual memory exhausted|LLVM ERROR: out of memory|\S+: out of memory|what\(\): +std::bad_alloc)/m,
    /^ *(?!\S*conftest)\S+: .*(: memory exhausted|: Cannot allocate memory|: failed to map segment from shared object)$/m,
  ],
  "there is no space left on the disk": [/[:'] ?(No space left on device|Disk quota exceeded)'?$/m],
});
/** A configure script may meet these on purpose, so they count only when the whole run has failed. */
const BREAKDOWNS = Object.entries({
  "a process was ended": [/^ *Terminated$|: line \d+: +\d+ Terminated |\] (Error 143|Terminated)$/m],
  "a file has grown past its limit": [/[:'] ?File too large'?$/m],
  "it ran out of processes or open files": [/: (Cannot fork|Resource temporarily unavailable|Too many open files)$/m],
  [COULD_NOT_START]: [
    /^ *\S+: (fatal )?error: (cannot execute|unable to execute command: (Executable|posix_spawn|No such))/m,
    /^ *\S+: error while loading shared libraries: /m,
  ],
  "a process crashed": [
    /^ *\S+ (internal compiler error: |(fatal )?error: .*(signal terminated|with signal|due to signal))/m,
  ],
});

function causeIn(text: string, signs: typeof INTERRUPTIONS): string | undefined {
  const plain = stripVTControlCharacters(text);
  return signs.find(([, patterns]) => patterns.some((pattern) => pattern.test(plain)))?.[0];
}

/** For a tool that goes on after a step has failed, as a configure script does. Throws if its log tells of one cut short. */
export function requireUninterrupted(program: string, log: string): void {
  const cause = causeIn(log, INTERRUPTIONS);
  if (cause === undefined) return;
  const sign = log.split("\n").find((line) => causeIn(line, INTERRUPTIONS));
  throw new NoVerdict(program, `${cause} in one of its steps`, sign ?? "");
}

/** Throws unless `program` has succeeded, or has failed of its own accord. It writes its files in `folders`. */
export function requireVerdict(program: string, { status, output }: CommandResult, folders: string[] = []): void {
  if (status === 0) return;
  const failure = (cause?: string): NoVerdict =>
    new NoVerdict(program, cause ? `${describeStatus(status)}; ${cause}` : describeStatus(status), output);
  // On a full disk a tool's own message is lost if it goes to a file.
  const full = [...folders, tmpdir()].find(isDiskFull);
  if (full !== undefined) throw failure(`there is no space left on the disk that holds ${full}`);
  const cause = causeIn(output, [...INTERRUPTIONS, ...BREAKDOWNS]);
  if (cause !== undefined) throw failure(cause);
  if (status === 126 || status === 127) throw failure(COULD_NOT_START);
  if (signalOf(status) !== undefined) throw failure();
}
