import { usableCores } from "../engine/machine.ts";
import type { Invocation } from "./invocation.ts";

export function jobCount({ args }: Invocation): number {
  return args.jobs || usableCores();
}
