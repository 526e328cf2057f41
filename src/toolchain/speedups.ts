// Settings under which compilers and linkers do the same work in less time. docs/performance.md has the figures.
import type { Speedups } from "../action/rule.ts";
import type { World } from "../world/world.ts";
import { type Driver, FAMILIES } from "./driver.ts";
import { HOST } from "./platform.ts";
import type { LinkerReport } from "./probe/linker.ts";

const MEBIBYTE = 1024 * 1024;
/**
 * glibc's malloc grows the heap in large steps, on huge pages where the kernel allows, and so takes few page faults.
 * Setting the step stops it from raising its two thresholds as it goes, so they are set to where it would end.
 */
const LARGE_HEAP = Object.entries({
  hugetlb: 1,
  top_pad: 16 * MEBIBYTE,
  mmap_threshold: 32 * MEBIBYTE,
  trim_threshold: 64 * MEBIBYTE,
})
  .map(([name, value]) => `glibc.malloc.${name}=${value}`)
  .join(":");

/**
 * GNU ld keeps files open up to an eighth of the limit, and glibc searches them all to close one. Node raises the limit
 * as far as it goes, which doubles the time of a link of 10,000 objects. This is the usual one.
 */
const GNU_LD_OPEN_FILES = 1024;

export function compileSpeedups({ family }: Driver, world: World): Speedups {
  if (!FAMILIES[family].isKnown || !HOST.hasGlibc) return {};
  // Of two values for a tunable the later counts, so the user's own win.
  const own = world.env("GLIBC_TUNABLES");
  return { env: { GLIBC_TUNABLES: own ? `${LARGE_HEAP}:${own}` : LARGE_HEAP } };
}

export function linkSpeedups(driver: Driver, linker: LinkerReport, flags: readonly string[], world: World): Speedups {
  // A plugin for link-time optimisation may hold every object open.
  const isLimited = linker.isGnuLd && ![...driver.command, ...flags].some((word) => word.startsWith("-flto"));
  // gcc takes nearly as long to check and pass on 10,000 objects as lld takes to link them.
  const bypassesDriver = driver.family === "gcc" && linker.writesDepfile;
  return { ...compileSpeedups(driver, world), ...(isLimited && { openFiles: GNU_LD_OPEN_FILES }), bypassesDriver };
}
