// The jobserver of a make that has started smake, as MAKEFLAGS names it.
import { readlinkSync } from "node:fs";
import { attempt } from "../base/attempt.ts";

/** A named pipe, or else the two ends of a pipe that this process has really inherited. */
export function jobserverOfMake(): { readonly fifo?: string; readonly descriptors: readonly number[] } {
  const options = [...(process.env.MAKEFLAGS ?? "").matchAll(/--jobserver-(?:auth|fds)=(?:fifo:(\S+)|(\d+),(\d+))/g)];
  const [, fifo, ...ends] = options.at(-1) ?? [];
  const descriptors = ends.flatMap((end) => (end === undefined ? [] : Number(end)));
  return { fifo, descriptors: descriptors.every(isInherited) ? descriptors : [] };
}

/** make closes the pipe for recipes not marked "+", and the number may by now be one of Node's own pipes. */
function isInherited(descriptor: number): boolean {
  const [own, parents] = ["self", process.ppid].map((pid) =>
    attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`)),
  );
  return own !== undefined && own === parents;
}

/** What follows the three standard streams of a child, so that it finds the jobserver where MAKEFLAGS says. */
export function jobserverStreams(): (number | "ignore")[] {
  const { descriptors } = jobserverOfMake();
  return Array.from({ length: Math.max(2, ...descriptors) - 2 }, (_, i) =>
    descriptors.includes(i + 3) ? i + 3 : "ignore",
  );
}
