// Finds a compiler's driver, and tells its family.

import { basename } from "node:path";
import { digestOf } from "../base/digest.ts";
import { type Item, implied } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { ask } from "../process/capture.ts";
import { identityOf, requireProgram } from "../world/programs.ts";
import { expandWords, type WorldContext } from "../world/words.ts";

/** What sets one family of compilers apart. */
export interface Family {
  /** Matches what its driver prints for --version. */
  readonly version: RegExp;
  /** It takes gcc's flags. Any other compiler is given no flag of smake's choosing. */
  readonly isKnown: boolean;
  /** The assembler is a program of its own. */
  readonly runsAssembler: boolean;
  /** Flags that keep a header's path in a depfile as it was spelled, so that a repointed link is noticed. */
  readonly exactPaths: readonly string[];
  /** Flags that keep a precompiled header usable after a header was merely touched. */
  readonly precompiling: readonly string[];
  /** It takes HEADER.gch in place of a source's first header. */
  readonly findsPrecompiled: boolean;
  /** Flags that make it list in its depfile the compiled modules that it reads. */
  readonly listingModules: readonly string[];
  /** Flags that keep it from warning of what is odd only because sources are batched. */
  readonly batching: readonly string[];
  /** Flags that stop remarks on flags which this step does not use. */
  readonly quiet: readonly string[];
  /** Flags for every compile. */
  readonly always: readonly string[];
}

const PLAIN = {
  isKnown: true,
  runsAssembler: false,
  findsPrecompiled: false,
  listingModules: [],
  batching: [],
  exactPaths: [],
  precompiling: [],
  quiet: [],
  always: [],
};

/** The first that matches counts. */
export const FAMILIES: Readonly<Record<"emscripten" | "clang" | "gcc" | "other", Family>> = {
  // Its -s settings are for the compile, the link or both, and it remarks on each that a step does not use.
  emscripten: { ...PLAIN, version: /Emscripten/, always: ["-Wno-unused-command-line-argument"] },
  clang: {
    ...PLAIN,
    version: /clang version|Apple LLVM|oneAPI/,
    precompiling: ["-Xclang", "-fno-pch-timestamp"],
    listingModules: ["-Xclang", "-module-file-deps"],
    quiet: ["-Qunused-arguments"],
  },
  gcc: {
    ...PLAIN,
    version: /Free Software Foundation|\(GCC\)/,
    runsAssembler: true,
    findsPrecompiled: true,
    batching: ["-Wno-subobject-linkage"],
    exactPaths: ["-fno-canonical-system-headers"],
  },
  other: { ...PLAIN, version: /^/, isKnown: false },
};

export interface Driver {
  readonly command: readonly string[];
  readonly cwd: string;
  readonly family: keyof typeof FAMILIES;
  /** It treats .c files as C++ and links the C++ library, as g++ does. */
  readonly isCxx: boolean;
  readonly identity: string;
}

/** These are not asked for their version. */
const KNOWN_OTHERS = /^(nvcc|glslc|glslangValidator|tcc|nasm|yasm)$/;

/** The driver that the project has `named`, or else the one that CC or CXX names, or else the system's. */
export async function findDriver(
  named: Item | undefined,
  forCxx: boolean,
  cwd: string,
  context: WorldContext,
  usualRole = "the compiler",
): Promise<Driver> {
  const { world } = context;
  const variable = forCxx ? "CXX" : "CC";
  const fromEnvironment = named ? undefined : world.env(variable)?.trim();
  const written = named ?? implied(fromEnvironment || (forCxx ? "c++" : "cc"));
  const isOnePath = /\s/.test(written.text) && world.kind(fromRoot(cwd, written.text)) === "file";
  const command = isOnePath ? [written.text] : await expandWords([written], cwd, context);
  const role = fromEnvironment ? `the compiler that $${variable} names` : usualRole;
  requireProgram(command[0] ?? "", cwd, written, role, world);
  return world.remember(["driver", command, cwd], async (own) => {
    const isKnownOther = command.some((word) => KNOWN_OTHERS.test(basename(word)));
    const programs = identityOf(command, cwd, own);
    const explain = (error: unknown): never => {
      // In `nice gcc`, it may be the last program that is missing.
      requireProgram(command.findLast((word) => !word.startsWith("-")) ?? "", cwd, written, "the compiler", own);
      throw error;
    };
    const asked = isKnownOther ? undefined : await ask([...command, "--version"], cwd).catch(explain);
    const version = asked?.status === 0 ? asked.stdout : "";
    // On macOS /usr/bin/cc only leads to the compiler that xcode-select has chosen.
    if (version.includes("Apple")) {
      own.realPath("/var/db/xcode_select_link");
      own.env("DEVELOPER_DIR");
      identityOf([`${/^InstalledDir: (.*)/m.exec(version)?.[1]}/clang`], cwd, own);
    }
    const family = Object.entries(FAMILIES).find(([, each]) => each.version.test(version))?.[0] as Driver["family"];
    const isCxx = [...command, version.split(" ")[0] ?? ""].some(
      (word) => !word.startsWith("-") && basename(word).includes("++"),
    );
    return { command, cwd, family, isCxx, identity: digestOf(programs + version) };
  });
}
