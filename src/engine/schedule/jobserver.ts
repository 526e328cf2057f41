// A client of GNU make's jobserver: a pipe that holds one byte for each job that may still start.
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { attempt } from "../../base/attempt.ts";
import { statOf } from "../../base/stamp.ts";
import { jobserverOfMake } from "../../process/make-flags.ts";

export class Jobserver {
  private readonly tokens: Buffer[] = [];

  private constructor(private readonly descriptor: number) {}

  /** Undefined unless smake runs under `make -j` and was given access to its pipe. */
  static join(): Jobserver | undefined {
    const { fifo, descriptors } = jobserverOfMake();
    const path = fifo ?? (descriptors.length > 0 ? `/proc/self/fd/${descriptors[0]}` : undefined);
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
