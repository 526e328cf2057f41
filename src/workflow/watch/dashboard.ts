// The frame and the keys of watch mode, which give way while the user's program has the terminal.
import { type FrameState, renderFrame } from "../../terminal/frame.ts";
import { Keyboard } from "../../terminal/keyboard.ts";
import type { Invocation } from "../invocation.ts";

type Status = Pick<FrameState, "state" | "tone" | "errors">;
const REDRAW_MILLISECONDS = 80;

export class Dashboard {
  lastBuildMilliseconds: number | undefined;
  private readonly keyboard: Keyboard | undefined;
  private status: Status = { state: "starting", tone: "yellow", errors: [] };
  private borrowers = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly invocation: Invocation,
    onKey: (key: string) => void,
  ) {
    invocation.reporter.drawsBar = false;
    if (process.stdin.isTTY && process.stderr.isTTY) this.keyboard = new Keyboard(onKey);
    this.appear();
  }

  /** The frame is redrawn by the clock only while a build runs, so that an idle watch uses no CPU. */
  set(status: Partial<Status>): void {
    const { screen } = this.invocation;
    this.status = { ...this.status, ...status };
    clearInterval(this.timer);
    this.timer =
      screen.isLive && this.status.state === "building"
        ? setInterval(() => screen.refresh(), REDRAW_MILLISECONDS)
        : undefined;
    screen.refresh();
  }

  /** Shows how the program or the tests ended, unless a newer build has something to say. */
  note(state: string): void {
    if (this.status.state === "ready") this.set({ state, tone: "red" });
  }

  /** Lends the terminal to `user`. A prebuild may borrow it while the program has it too. */
  async giveWay<T>(user: () => Promise<T>): Promise<T> {
    this.borrowers++;
    this.disappear();
    try {
      return await user();
    } finally {
      if (--this.borrowers === 0) {
        this.keyboard?.restoreModes();
        this.appear();
      }
    }
  }

  close(): void {
    clearInterval(this.timer);
    this.disappear();
  }

  private appear(): void {
    const { screen, reporter } = this.invocation;
    this.keyboard?.listen();
    screen.startLine();
    screen.show(() => {
      const { status, lastBuildMilliseconds } = this;
      const bar = status.state === "building" ? reporter.barState : undefined;
      const frame = { ...status, title: reporter.title, lastBuildMilliseconds, bar, hasKeys: !!this.keyboard };
      return renderFrame(frame, screen.columns, screen.rows, screen.colors);
    });
  }

  private disappear(): void {
    this.keyboard?.release();
    this.invocation.screen.show(undefined);
  }
}
