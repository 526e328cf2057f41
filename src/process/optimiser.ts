// V8 optimises busy functions on threads of its own. In a short build those take more from the compilers than they give back.

import { setFlagsFromString } from "node:v8";

/** By V8's major version: thirty times the usual threshold. Later versions have a cheaper optimiser, and gain nothing. */
const FLAGS: Readonly<Record<number, string>> = {
  11: "--interrupt-budget=2000000",
  12: "--invocation-count-for-turbofan=90000",
};

/** Call it late. V8 takes stored bytecode only under the usual flags, so what is loaded afterwards is compiled from its text. */
export function postponeOptimising(): void {
  const flag = FLAGS[Number.parseInt(process.versions.v8, 10)];
  if (flag) setFlagsFromString(flag);
}
