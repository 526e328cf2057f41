// A client of GNU make's jobserver: a pipe that holds one byte for each job that may still start.
import { closeSync, constants, openSync, readlinkSync, readSync, writeSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { statOf } from "../../base/stamp.ts";

export class Jobserver {
  private readonly tokens: Buffer[] = [];

  private constructor(private readonly descriptor: number) {}

  /** Undefined unless smake runs under `make -j` and was given access to its pipe. */
  static join(): Jobserver | undefined {
    const options = [...(process.env.MAKEFLAGS ?? "").matchAll(/--jobserver-(?:auth|fds)=(?:fifo:(\S+)|(\d+),\d+)/g)];
    const [, fifo, inherited] = options.at(-1) ?? [];
    const path = fifo ?? (inherited && attempt(() => inheritedPipe(inherited)));
    if (!path || !statOf(path)?.isFIFO()) return undefined;
    // Opened anew, so that not blocking is this process's choice alone.
    return attempt(() => new Jobserver(openSync(path, constants.O_RDWR | constants.O_NONBLOCK)));
  }

  take(): boolean {
    const token = Buffer.alloc(1);
    return attempt(() => readSync(this.descriptor, token) === 1 && this.tokens.push(token) > 0) ?? false;
  }

  /** Returns a token if any is held: the last job runs on make's own slot. */
  giveBack(): void {
    const token = this.tokens.pop();
    if (token) writeSync(this.descriptor, token);
  }

  close(): void {
    while (this.tokens.length > 0) this.giveBack();
    closeSync(this.descriptor);
  }
}

/** make closes the pipe for recipes not marked "+", and the number may by now be one of Node's own pipes. */
function inheritedPipe(descriptor: string): string | undefined {
  const path = `/proc/self/fd/${descriptor}`;
  return readlinkSync(path) === readlinkSync(`/proc/${process.ppid}/fd/${descriptor}`) ? path : undefined;
}
