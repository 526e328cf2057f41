import { expect, test } from "vitest";
import { millisecondsLeft } from "../../src/terminal/time-left.ts";

test("the time left waits for enough jobs, and counts those that are under way", () => {
  expect(millisecondsLeft({ share: 0.001, finishedJobs: 1, finished: 5, running: 4000, worked: 2000 })).toBeUndefined();
  // Ten jobs of a second each on eight cores: one has ended, and seven are about to.
  const left = millisecondsLeft({ share: 0.1, finishedJobs: 1, finished: 1000, running: 7000, worked: 1000 });
  expect(left).toBeLessThan(1000);
  expect(millisecondsLeft({ share: 0.25, finishedJobs: 50, finished: 2000, running: 0, worked: 1000 })).toBe(3000);
});
