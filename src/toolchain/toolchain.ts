// The tools of one build and the platform that they build for. The planner says what it wants, and this spells it.

import { resolve } from "node:path";
import type { Action, ArchiveAction } from "../action/action.ts";
import { badInput, diagnosticsOf } from "../base/diagnostic.ts";
import { type Item, type Locator, NOWHERE } from "../base/item.ts";
import { operand } from "../base/paths.ts";
import { wordsOf } from "../base/shell.ts";
import { FROM_PROJECT } from "../world/missing.ts";
import { requireProgram } from "../world/programs.ts";
import { expandPaths, expandWords, type WorldContext } from "../world/words.ts";
import type { CheckProgram, CheckRequest } from "./check.ts";
import { type Compilers, commandIn, driverFor, toolBeside } from "./choose/compilers.ts";
import { crossPkgConfig, flagsAgainstHostHeaders, hostPkgConfig, withoutHostFolders } from "./choose/cross.ts";
import type { Runner } from "./choose/runner.ts";
import { HOST_NAME, type ToolchainSpec } from "./choose/spec.ts";
import type { Compilation } from "./compile/compilation.ts";
import { type CompileRequest, compilationFor } from "./compile/compile.ts";
import type { Embedding } from "./compile/embed.ts";
import type { ResourceRequest } from "./compile/resources.ts";
import { type Driver, FAMILIES } from "./driver.ts";
import { movedFlags } from "./flags/named.ts";
import { type ArchiveRequest, archiveAction } from "./link/archive.ts";
import type { LinkRequest } from "./link/line.ts";
import { type LinkActions, linkActions } from "./link/link.ts";
import { HOST, isForeign, type Platform, platformOf } from "./platform.ts";
import { probeCompiler } from "./probe/compiler.ts";
import type { UserFlags } from "./user-flags.ts";

/** What a build says of its tools. */
export interface ToolSettings {
  readonly compilers: Compilers;
  /** It seems to have C++ sources, so that is the compiler to ask about the platform. */
  readonly prefersCxx: boolean;
  /** Some of them, such as --target, choose the platform. */
  readonly flags: readonly string[];
  /**
   * What follows CFLAGS and its kin in the names of the variables that are meant for it, as in CFLAGS_FOR_BUILD.
   * Undefined if they are the host's, and so only for a toolchain that builds for it.
   */
  readonly flagSuffix: string | undefined;
}

export const LIBCXX = "-stdlib=libc++";

export class Toolchain {
  /** Its programs need a runner. */
  readonly isForeign: boolean;

  private constructor(
    private readonly spec: ToolchainSpec | undefined,
    private readonly settings: ToolSettings,
    private readonly cwd: string,
    private readonly context: WorldContext,
    readonly platform: Platform,
    readonly family: Driver["family"],
    readonly sysroot: string | undefined,
    /** The toolchain's own, which come before a build's. */
    readonly flags: readonly string[],
    readonly linkageFlags: readonly string[],
  ) {
    this.isForeign = isForeign(platform);
  }

  /** Commands run in `cwd`. Without a `spec`, the tools are the build's own, the environment's or the system's. */
  static async open(
    spec: ToolchainSpec | undefined,
    settings: ToolSettings,
    cwd: string,
    context: WorldContext,
  ): Promise<Toolchain> {
    const { world } = context;
    const folder = spec?.folder ?? "";
    const wordsOfSpec = async (items: readonly Item[] = []): Promise<string[]> =>
      movedFlags(await expandWords(items, folder, context), folder, (path) => operand(cwd, path));
    const sysroot = spec?.sysroot && resolve((await expandPaths([spec.sysroot], spec.folder, context))[0] ?? "");
    if (sysroot && world.kind(sysroot) !== "folder") {
      throw badInput(`the sysroot ${sysroot} is not a folder`, FROM_PROJECT, spec?.sysroot?.at());
    }
    const flags = [...(sysroot ? [`--sysroot=${sysroot}`] : []), ...(await wordsOfSpec(spec?.flags))];
    // A build may compile nothing, so the usual compiler is missed only once it is needed.
    const driver = await driverFor(spec, settings.compilers, settings.prefersCxx, cwd, context).catch((error) =>
      spec ? Promise.reject(error) : void diagnosticsOf(error),
    );
    const language = driver?.isCxx || settings.prefersCxx ? "c++" : "c";
    const report = driver && (await probeCompiler(driver, language, [...flags, ...settings.flags], world));
    const platform = report?.target ? platformOf(report.target.macros, report.target.triple) : HOST;
    if (spec && isForeign(platform))
      flags.push(...flagsAgainstHostHeaders(platform, report?.includeFolders ?? [], world));
    const linkageFlags = await wordsOfSpec(spec?.linkageFlags);
    return new Toolchain(
      spec,
      settings,
      cwd,
      context,
      platform,
      driver?.family ?? "other",
      sysroot,
      flags,
      linkageFlags,
    );
  }

  /** Empty for the usual one. */
  get name(): string {
    return this.spec?.name.text ?? "";
  }

  get flagSuffix(): string | undefined {
    return this.settings.flagSuffix ?? (this.isForeign ? undefined : "");
  }

  /** How to compile sources that have one language and one set of flags. */
  async compilation(request: CompileRequest): Promise<Compilation> {
    const driver = await this.driver(request.language === "c++");
    const flags = this.flagsFor(request.flags, request.language === "c++", driver);
    return compilationFor(driver, { ...request, flags, pic: request.pic && this.platform.usesPic }, this.context);
  }

  /** The link itself comes first. */
  async link(request: LinkRequest): Promise<LinkActions> {
    const driver = await this.driver(request.hasCxx);
    const flags = this.flagsFor(request.flags, request.hasCxx, driver);
    const linkageFlags = [...this.linkageFlags, ...request.linkageFlags];
    return linkActions(driver, this.platform, { ...request, flags, linkageFlags }, this.context);
  }

  async archive(request: ArchiveRequest): Promise<ArchiveAction> {
    const { cwd, context } = this;
    return archiveAction(await this.tool("ar", request.hasCxx, request.at), cwd, this.platform, request, context.world);
  }

  /** How to turn files into objects for a build with these flags. A compiler that smake does not know is not used. */
  async embedding(owner: string, flags: readonly string[], userFlags: UserFlags): Promise<Embedding> {
    const { spec, cwd, context } = this;
    const own = await this.driver(false);
    const { isKnown } = FAMILIES[own.family];
    const driver = isKnown ? own : await driverFor(spec, {}, false, cwd, context);
    const request = { owner, flags: isKnown ? flags : [], toolchainFlags: this.flags, userFlags };
    return (await import("./compile/embed.ts")).embeddingFor(driver, this.platform, request, context.world);
  }

  async resource(request: ResourceRequest): Promise<Action> {
    const { resourceAction } = await import("./compile/resources.ts");
    return resourceAction(await this.tool("windres"), this.cwd, request, this.context.world);
  }

  /** The commands for a small program outside the build, by which to learn something of the compiler or the system. */
  async checkProgram(check: CheckRequest): Promise<CheckProgram> {
    const driver = await this.driver(check.language === "c++");
    const own = { ...check, flags: this.flagsFor(check.flags, false, driver), linkageFlags: this.linkageFlags };
    return (await import("./check.ts")).checkProgram(own, driver, this.platform, this.context);
  }

  /** Undefined if its programs simply run. */
  async runner(): Promise<Runner | undefined> {
    const { spec, flags, context } = this;
    if (!this.isForeign && spec?.runner === undefined) return undefined;
    const { findRunner } = await import("./choose/runner.ts");
    const driver = await this.driver(this.settings.prefersCxx);
    return findRunner(spec?.runner, this.platform, driver, flags, this.sysroot, context.world);
  }

  async pkgConfig(): Promise<string[]> {
    const { spec, cwd, context } = this;
    if (spec?.pkg_config) return commandIn(spec.pkg_config, spec, cwd, context);
    if (!this.isForeign && this.sysroot === undefined) return hostPkgConfig(context.world);
    return crossPkgConfig(this.platform, this.sysroot, spec !== undefined, context.world);
  }

  /** The command for one of the tools that go with a compiler, such as ar, objcopy or size. */
  async tool(name: string, forCxx: boolean = this.settings.prefersCxx, at: Locator = NOWHERE): Promise<string[]> {
    const { spec, cwd, context } = this;
    const { world } = context;
    const declared = name === "ar" || name === "objcopy" ? spec?.[name] : undefined;
    let words = spec && declared ? await commandIn(declared, spec, cwd, context) : [];
    if (words.length === 0 && !(spec && (this.isForeign || spec.name.text === HOST_NAME)))
      words = wordsOf(world.env(name.toUpperCase()) ?? "");
    if (words.length === 0) words = [toolBeside(await this.driver(forCxx), name, spec, this.platform, world)];
    const role = name === "ar" ? "the archiver" : `the toolchain's ${name}`;
    requireProgram(words[0] as string, cwd, declared ?? { text: "", at }, role, world);
    return words;
  }

  async driver(forCxx: boolean): Promise<Driver> {
    const { spec, settings, cwd, context } = this;
    const driver = await driverFor(spec, settings.compilers, forCxx, cwd, context);
    return spec && this.isForeign ? withoutHostFolders(driver, context.world) : driver;
  }

  /** The toolchain's own come first. `import std` may need another C++ library, and then all the code of a program does. */
  private flagsFor(flags: readonly string[], isCxx: boolean, { family }: Driver): readonly string[] {
    const needsLibcxx = isCxx && family === "clang" && this.context.cxxLibrary?.isLibcxx;
    const library = needsLibcxx && !flags.some((word) => word.startsWith("-stdlib=")) ? [LIBCXX] : [];
    return FAMILIES[family].isKnown ? [...this.flags, ...library, ...flags] : flags;
  }
}
