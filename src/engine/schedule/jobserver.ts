// GNU make's jobserver: a pipe that holds one byte, a token, for each job that may still start.
// smake takes tokens from that of a make which has started it, and puts tokens into one for the tools of libraries.
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { statOf } from "../../base/stamp.ts";
import { jobserverOfMake } from "../../process/make-flags.ts";

export class Jobserver {
  /** make wants back the very bytes that it gave. */
  private readonly tokens: Buffer[] = [];
  private readonly descriptor: number;

  /** The pipe is opened anew, so that not blocking is this process's choice alone. */
  constructor(path: string) {
    this.descriptor = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  }

  /** Undefined unless smake runs under `make -j` and was given access to its pipe. */
  static ofOuterMake(): Jobserver | undefined {
    const { fifo, descriptors } = jobserverOfMake();
    const path = fifo ?? (descriptors.length > 0 ? `/proc/self/fd/${descriptors[0]}` : undefined);
    return path && statOf(path)?.isFIFO() ? attempt(() => new Jobserver(path)) : undefined;
  }

  take(): boolean {
    const token = Buffer.alloc(1);
    return attempt(() => readSync(this.descriptor, token) === 1 && this.tokens.push(token) > 0) ?? false;
  }

  /** A new token is a line end, which a shell can read. */
  give(): void {
    writeSync(this.descriptor, this.tokens.pop() ?? Buffer.from("\n"));
  }

  close(): void {
    closeSync(this.descriptor);
  }
}
