// The one pool of jobs. Whatever runs a tool for long holds one of its slots, so that -j limits all of them together:
// compiles and links, checks, downloads, and each command of a library's own build.
import { isMemoryShort } from "../../process/machine.ts";
import { Jobserver } from "./jobserver.ts";

export type Release = () => void;

export const RETRY_MILLISECONDS = 20;

export class Pool {
  /** That of a make which has started smake. Each job but the first needs one of its tokens too. */
  private readonly outer = Jobserver.ofOuterMake();
  private readonly waiting: ((release: Release) => void)[] = [];
  private taken = 0;
  private retry: NodeJS.Timeout | undefined;

  constructor(readonly size: number) {}

  /** Whether a job waits for a slot. */
  get isWanted(): boolean {
    return this.waiting.length > 0;
  }

  /** Slots are given out in the order of asking. */
  take(): Promise<Release> {
    return new Promise((grant) => {
      this.waiting.push(grant);
      this.serve();
    });
  }

  /** A slot that no job wants, if there is one. */
  takeSpare(): Release | undefined {
    return this.isWanted ? undefined : this.admit();
  }

  private serve(): void {
    clearTimeout(this.retry);
    while (this.isWanted) {
      const release = this.admit();
      if (release === undefined) break;
      this.waiting.shift()?.(release);
    }
    // Nothing tells when there is memory again, or a token.
    if (this.isWanted && this.taken < this.size) this.retry = setTimeout(() => this.serve(), RETRY_MILLISECONDS);
  }

  private admit(): Release | undefined {
    // One job may always run: make lends each command a slot, and waiting for memory would never end.
    const mustWait = this.taken > 0 && (this.taken >= this.size || isMemoryShort() || this.outer?.take() === false);
    if (mustWait) return undefined;
    this.taken++;
    return () => {
      if (--this.taken > 0) this.outer?.give();
      this.serve();
    };
  }
}
