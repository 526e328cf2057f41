// A project as its file describes it, whatever the format. Nothing here has been checked against the disk.

import { basename, resolve } from "node:path";
import type { BareBuild } from "../bare/roles.ts";
import type { Diagnostic } from "../base/diagnostic.ts";
import { type Item, type Locator, NOWHERE } from "../base/item.ts";
import type { ToolchainSpec } from "../toolchain/choose/spec.ts";
import type { WithVariables } from "../world/variables.ts";
import type { Condition } from "./condition.ts";

export const DEFAULT_MODE = "default";

export const BUILD_TYPES = ["executable", "static", "shared", "objects"] as const;
export type BuildType = (typeof BUILD_TYPES)[number];

export interface FileFlags {
  readonly file: Item;
  readonly flags: readonly Item[];
}

export interface Generator {
  readonly at: Locator;
  readonly run: string;
  readonly inputs: readonly Item[];
  readonly outputs: readonly Item[];
  /** A file for smake to write, which the command reads. */
  readonly script?: { readonly path: string; readonly text: string };
  /** Further files that the command may write, and folders in which it does. */
  readonly mayWrite?: readonly string[];
}

export interface Embed {
  readonly name: Item;
  readonly file: Item;
  readonly transform?: Item;
  readonly keyEnv?: Item;
  readonly keyFile?: Item;
}

/** The lists that a search may add to or replace. */
export interface FindEffect {
  readonly flags?: readonly Item[];
  readonly libs?: readonly Item[];
  readonly ldLibs?: readonly Item[];
}

export interface FindOutcome {
  readonly append: FindEffect;
  readonly set: FindEffect;
}

export interface FindRule {
  readonly names: readonly string[];
  readonly folders: readonly string[];
  readonly thisPathOnly: boolean;
  readonly insensitive: boolean;
  readonly recursive: boolean;
  readonly found: FindOutcome;
  readonly notFound: FindOutcome;
}

/** A file that smake writes from options and checks. */
export interface Configured {
  readonly name: Item;
  /** Without one, it is a header that defines them all. */
  readonly template?: Item;
  readonly isPublic: boolean;
}

export interface ConditionalPart {
  readonly generators: readonly Generator[];
  readonly postlinks: readonly Generator[];
  readonly dependencies: readonly Item[];
}

const none = <T>(): readonly T[] => [];

/** The part of a build that `extends` appends to. */
export const NO_LISTS = {
  sources: none<Item>(),
  excludes: none<Item>(),
  /** Shell words, like `linkageFlags`. */
  flags: none<Item>(),
  linkageFlags: none<Item>(),
  idirs: none<Item>(),
  ldirs: none<Item>(),
  libraries: none<Item>(),
  /** Linked before `libraries`. */
  libraryFiles: none<Item>(),
  /** `NAME` or `NAME=VALUE`. */
  defines: none<Item>(),
  publicIdirs: none<Item>(),
  publicDefines: none<Item>(),
  publicFlags: none<Item>(),
  publicLinkageFlags: none<Item>(),
  packages: none<Item>(),
  dependencies: none<Item>(),
  /** Builds that come first, and are not linked even if they are libraries. */
  follows: none<Item>(),
  /** Further places for the result. */
  copies: none<Item>(),
  /** Results that a generator makes, in place of a link. The last is the build's own. */
  products: none<Item>(),
  finds: none<FindRule>(),
  generators: none<Generator>(),
  /** Commands that follow the link. */
  postlinks: none<Generator>(),
  embeds: none<Embed>(),
  configured: none<Configured>(),
  /** Those of its flags that stand under a condition on the mode, and so win over the flags of that mode. */
  modeFlags: none<Item>(),
  /** `NAME=VALUE`, for templates. */
  values: none<Item>(),
  /** Those of its public items that only its dependents get. */
  interfaceItems: none<Item>(),
  /** Those of its dependencies and packages whose settings stop at this build. */
  privateItems: none<Item>(),
  /** Files and globs, each of which becomes a program. They are gone once the project is loaded. */
  each: none<Item>(),
  /** What stands under `when`, whether or not its conditions hold. */
  conditionalParts: none<ConditionalPart>(),
  /** A build with errors cannot be planned. It hinders only the targets that need it. */
  errors: none<Diagnostic>(),
} as const;
export type BuildLists = typeof NO_LISTS;

/** The part of a build that `extends` replaces. */
export interface BuildSettings {
  readonly type?: BuildType;
  readonly compiler?: Item;
  /** For formats that name one for each language. */
  readonly compilers?: { readonly c?: Item; readonly "c++"?: Item };
  readonly toolchain?: Item;
  readonly standard?: Item;
  readonly publicStandard?: Item;
  /** The project's, for a language that `standard` leaves open. */
  readonly defaultStandard?: Item;
  /** Dependents take its public folders for system folders. */
  readonly isSystem?: boolean;
  /** Nobody has written its public folders, so they are searched after all others. */
  readonly hasImpliedIdirs?: boolean;
  readonly launcher?: Item;
  readonly output?: Item;
  readonly filename?: Item;
  readonly pic?: boolean;
  readonly version?: Item | false;
  readonly soversion?: Item;
  readonly whole?: boolean;
  /** Its sources depend on conditions, and without any it is left out. */
  readonly isOptional?: boolean;
  /** It stands for this library, or for one of its targets. */
  readonly foreign?: ForeignBuild;
  /** Only in a bare folder, where what a program needs is found when it is linked. */
  readonly bare?: BareBuild;
  /** The build whose `each` it comes from. */
  readonly family?: string;
  /** These five describe the target of the same name. */
  readonly isInAll?: boolean;
  readonly test?: TestSettings | false;
  readonly install?: InstallSettings | false;
  readonly prebuilds?: ReadonlyMap<string, readonly string[]>;
  readonly postbuilds?: ReadonlyMap<string, readonly string[]>;
  readonly pch?: Item | "auto" | false;
  /** A batch size, or 0 to leave that to smake. */
  readonly unity?: number | false;
  /** Its flags were worked out with CFLAGS and its kin. */
  readonly readsFlagVariables?: boolean;
  readonly dll?: boolean;
  readonly nolink?: boolean;
  readonly outputDir?: Item;
  readonly outputFormat?: Item;
  readonly targetName?: Item;
}

export interface Build extends BuildLists, BuildSettings {
  readonly name: string;
  readonly at: Locator;
  readonly fileFlags: readonly FileFlags[];
  /** Only while a condition is open. The other fields then hold what is certain. */
  readonly layers?: readonly Layer[];
}

/** A part of a build, from `extends` or `when`. The build is those that hold, merged in order. */
export interface Layer {
  readonly condition?: Condition;
  readonly part: Build;
}

export function newBuild(name: string, fields: Partial<Build>): Build {
  return { ...NO_LISTS, name, at: NOWHERE, fileFlags: [], ...fields };
}

/** The files that a build's generators and postlinks write. */
export function generatedBy({ generators, postlinks }: ConditionalPart): Item[] {
  return [...generators, ...postlinks].flatMap(({ outputs }) => outputs);
}

export interface Mode {
  readonly build?: Item;
  readonly prebuild?: readonly string[];
  readonly postbuild?: readonly string[];
}

export interface TestSettings {
  /** Shell words. */
  readonly args: readonly Item[];
  readonly timeoutSeconds?: number;
  /** A shell command that takes the place of the bare program. */
  readonly run?: string;
  readonly env?: Readonly<Record<string, string>>;
  readonly cwd?: Item;
  /** The exit status that means skipped. */
  readonly skip?: number;
  /** Regular expressions for its output. */
  readonly prints?: string;
  readonly neverPrints?: string;
  readonly fails?: boolean;
  /** It runs in a new folder, into which these are copied. `cwd` then starts there. */
  readonly scratch?: readonly (readonly [name: string, from: string])[];
  /** It has `scratch: false`, and so drops the folder that it would inherit. */
  readonly dropsScratch?: boolean;
  /** Shell words. It is run once with each, as its last argument. */
  readonly each?: readonly Item[];
  /** It stands for these tests, each of which adds to its settings. */
  readonly cases?: readonly (readonly [name: string, TestSettings])[];
}

export const COMPATIBILITIES = ["AnyNewerVersion", "SameMajorVersion", "SameMinorVersion", "ExactVersion"] as const;

export interface CmakePackageSettings {
  readonly package?: string;
  readonly targets?: readonly string[];
  readonly compatibility?: (typeof COMPATIBILITIES)[number];
  readonly properties?: Readonly<Record<string, string>>;
  readonly variables?: Readonly<Record<string, string>>;
}

/** Without a name it is called after its library, and without fields it describes that as smake sees it. */
export interface PcSettings {
  readonly name?: string;
  readonly fields?: Readonly<Record<string, string>>;
}

export interface InstallSettings {
  readonly bin?: string;
  readonly lib?: string;
  readonly include?: string;
  readonly headers?: readonly Item[];
  /** Headers keep only their file names. */
  readonly flat?: boolean;
  readonly pkgconfig?: { readonly files: readonly PcSettings[] } | false;
  readonly cmake?: CmakePackageSettings | false;
  readonly files?: readonly { readonly from: Item; readonly folder: string }[];
}

export interface Target {
  readonly name: string;
  readonly at: Locator;
  /** Always has the default mode. */
  readonly modes: ReadonlyMap<string, Mode>;
  /** Its modes include the likes of `debug`, and built-in modes such as `gdb` use those. */
  readonly hasOwnVariants?: boolean;
  /** A further name that it answers to. */
  readonly alias?: string;
  /** It is no part of "all". */
  readonly onlyByName?: boolean;
  /** What its `all` says. A test is still run by `smake test`. */
  readonly isInAll?: boolean;
  /** Unless it is named, a failure to build it gets only a warning. */
  readonly isExtra?: boolean;
  /** It is no part of "all" either where one of these fails. */
  readonly onlyIf?: readonly Check[];
  readonly test?: TestSettings | false;
  /** The target as `targets` has it, if a build describes it further. */
  readonly written?: Target;
  /** The build whose `each` it comes from. That name stands for all such targets. */
  readonly family?: string;
  /** False keeps it out of a plain `smake install`. */
  readonly install?: InstallSettings | false;
  readonly errors: readonly Diagnostic[];
}

/** A target that only builds `build`. */
export function plainTarget(name: string, build: string = name, at: Locator = NOWHERE): Target {
  return { name, at, modes: new Map([[DEFAULT_MODE, { build: { text: build, at } }]]), errors: [] };
}

export interface ProjectOption {
  readonly name: Item;
  readonly isSwitch: boolean;
  /** For a switch, "on" or "off". */
  readonly value: string;
  readonly defaultValue: string;
  readonly choices: readonly string[];
  readonly about?: string;
  /** Only its default is allowed. */
  readonly isFixed?: boolean;
}

export const CHECK_KINDS = ["symbol", "sizeof", "value", "package", "flag", "compiles", "links", "header"] as const;

export interface Check {
  readonly name: Item;
  readonly kind: (typeof CHECK_KINDS)[number];
  /** What is asked about: a name, a type, an expression, a flag or a program's text. */
  readonly subject: Item;
  readonly headers: readonly string[];
  readonly libraries: readonly Item[];
  readonly defines: readonly Item[];
  readonly flags: readonly Item[];
  readonly language: "c" | "c++";
}

/** With `sources` smake chooses among a library's sources by itself, and with `headers` nothing is built. */
export const BUILD_SYSTEMS = ["cmake", "meson", "configure", "make", "sources", "headers"] as const;
export type BuildSystem = (typeof BUILD_SYSTEMS)[number];

/** An entry under `requires`. It has one of `git`, `url` and `path`. */
export interface Requirement {
  readonly name: Item;
  /** That of the project which has it, where its paths start. */
  readonly folder: string;
  readonly git?: Item;
  readonly ref?: Item;
  readonly url?: Item;
  readonly sha256?: Item;
  readonly path?: Item;
  readonly subdir?: Item;
  readonly patches: readonly Item[];
  readonly with: ReadonlyMap<string, Item>;
  readonly system?: BuildSystem;
  readonly build?: Build;
  /** Other entries that its own build tool must find. */
  readonly dependencies: readonly Item[];
}

/** A required library, as far as the tool of another must know it. */
export interface RequiredLibrary {
  readonly requirement: Requirement;
  /** The top of its source. */
  readonly folder: string;
  /** The folders of its source that have its headers, if no tool can be counted on to install those. */
  readonly includeFolders?: readonly string[];
  /** The libraries that smake builds of it. */
  readonly builds?: readonly string[];
  /** Describes it for a smake of its own to build into the store, if that can be done. Another's tool needs it finished. */
  readonly forStore?: () => Promise<ForeignLibrary>;
}

/** One that its own tool builds. */
export interface ForeignLibrary extends RequiredLibrary {
  readonly system: Exclude<BuildSystem, "headers"> | "smake";
  /** Neither its entry nor a file at its top names that system. A program may want no more than its headers. */
  readonly isGuessed?: boolean;
  /** For smake: the keys of its `build`, if it has no project file. */
  readonly inlineKeys?: object;
  /** The top of its source, and a digest of all that is in it. */
  readonly source: { readonly folder: string; readonly id: string; readonly isUsers: boolean };
  /** Makes sure that a source in the store is as it was fetched. */
  readonly verify: () => Promise<unknown>;
}

/** What a build stands for that `dependencies` names under `requires`. */
export interface ForeignBuild {
  readonly library: ForeignLibrary;
  readonly target?: Item;
  /** All that is required, by name. Its tool may turn out to look for any of them. */
  readonly others: ReadonlyMap<string, RequiredLibrary | ForeignLibrary>;
}

export interface Project extends WithVariables {
  readonly requires?: ReadonlyMap<string, Requirement>;
  /** Its name under another project's `requires`. */
  readonly requiredAs?: string;
  /** Its folder is a copy of this one in the user's store. */
  readonly copyOf?: string;
  readonly name?: string;
  readonly version?: string;
  readonly options?: ReadonlyMap<string, ProjectOption>;
  readonly checks?: ReadonlyMap<string, Check>;
  readonly toolchains?: ReadonlyMap<string, ToolchainSpec>;
  /** What each of its builds starts from. */
  readonly defaults?: Build;
  /** The modes that its conditions mention. */
  readonly testedModes?: ReadonlySet<string>;
  /** The real path of its folder, relative to the root project's; "" for that one. */
  readonly folder: string;
  readonly builds: ReadonlyMap<string, Build>;
  readonly targets: ReadonlyMap<string, Target>;
  readonly installs: ReadonlyMap<string, readonly string[]>;
  /** The mistakes in those scripts. */
  readonly brokenInstalls?: ReadonlyMap<string, readonly Diagnostic[]>;
  readonly warnings: readonly Diagnostic[];
  /** How to read the projects that it depends on. */
  readonly handsDown?: LoadOptions;
  /** smake.json's settings for a generated Makefile. */
  readonly makefile?: { readonly overwrite: boolean; readonly extra: string };
}

export interface LoadOptions {
  /** Values for the options of a project that is not the root. */
  readonly settings?: ReadonlyMap<string, Item>;
  /** Read in place of what smake.yaml holds now. */
  readonly text?: string;
  /** Leaves smake.local.yaml unread, so that `smake config` can mend it. */
  readonly ignoresLocal?: boolean;
  /** NAME=VALUE words. They set the root's options, or override a Smakefile's variables. */
  readonly variables: readonly string[];
  /** What the request names, and how. */
  readonly words?: readonly string[];
  readonly verb?: string;
  readonly toolchain?: string;
  /** For a bare folder that is to be written down: the sources that each target is known to take. */
  readonly chosen?: ReadonlyMap<string, readonly string[]>;
  /** Such a folder takes into its builds the flags that `variables` give. */
  readonly keepsFlags?: boolean;
  /** Configs that a Smakefile offers besides its own. */
  readonly configs?: readonly string[];
}

export function projectOf(
  folder: string,
  builds: readonly Build[],
  targets: readonly Target[],
  warnings: readonly Diagnostic[],
): Project {
  const byName = <T extends { readonly name: string }>(all: readonly T[]): Map<string, T> =>
    new Map(all.map((one) => [one.name, one]));
  return { folder, builds: byName(builds), targets: byName(targets), installs: new Map(), warnings };
}

export function projectName({ name, folder }: Project): string {
  return name ?? (basename(resolve(folder)) || "root");
}
