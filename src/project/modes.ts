// The modes that every target has.
import { VARIANT_FLAGS } from "../toolchain/variants.ts";

interface BuiltInMode {
  readonly variant: string;
  readonly postbuild?: string;
}

export const BUILT_IN_MODES: ReadonlyMap<string, BuiltInMode> = new Map<string, BuiltInMode>([
  ...[...VARIANT_FLAGS.keys()].map((name) => [name, { variant: name }] as const),
  ["gdb", { variant: "debug", postbuild: "gdb --args <>" }],
  ["lldb", { variant: "debug", postbuild: "lldb -- <>" }],
  ["valgrind", { variant: "debug", postbuild: "valgrind --leak-check=full --error-exitcode=1 <>" }],
]);
