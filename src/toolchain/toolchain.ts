// The tools of one build and the platform that they build for. The planner says what it wants, and this spells it.

import { resolve } from "node:path";
import type { Action } from "../action/action.ts";
import { badInput, diagnosticsOf } from "../base/diagnostic.ts";
import { type Item, type Locator, NOWHERE } from "../base/item.ts";
import { operand } from "../base/paths.ts";
import { wordsOf } from "../base/shell.ts";
import { requireProgram } from "../world/programs.ts";
import { expandPaths, expandWords, type Inquiry } from "../world/words.ts";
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
import { linkActions } from "./link/link.ts";
import { HOST, isForeign, type Platform, platformOf } from "./platform.ts";
import { probeCompiler } from "./probe/compiler.ts";
import type { Trial, TrialResult } from "./trial.ts";
import type { UserFlags } from "./user-flags.ts";

/** What a build says of its tools. */
export interface ToolWishes {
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

interface Parts {
  readonly spec: ToolchainSpec | undefined;
  readonly wishes: ToolWishes;
  readonly cwd: string;
  readonly inquiry: Inquiry;
  /** The toolchain's own, which come before a build's. */
  readonly flags: readonly string[];
  readonly linkageFlags: readonly string[];
}

export class Toolchain {
  /** Its programs need a runner. */
  readonly isForeign: boolean;

  private constructor(
    readonly platform: Platform,
    readonly family: Driver["family"],
    readonly sysroot: string | undefined,
    private readonly parts: Parts,
  ) {
    this.isForeign = isForeign(platform);
  }

  /** Commands run in `cwd`. Without a `spec`, the tools are the build's own, the environment's or the system's. */
  static async open(
    spec: ToolchainSpec | undefined,
    wishes: ToolWishes,
    cwd: string,
    inquiry: Inquiry,
  ): Promise<Toolchain> {
    const { world } = inquiry;
    const wordsOfSpec = async (items: readonly Item[] = []): Promise<string[]> =>
      movedFlags(await expandWords(items, spec?.folder ?? "", inquiry), spec?.folder ?? "", (path) =>
        operand(cwd, path),
      );
    const sysroot = spec?.sysroot && resolve((await expandPaths([spec.sysroot], spec.folder, inquiry))[0] ?? "");
    if (sysroot && world.kind(sysroot) !== "folder") {
      throw badInput(
        `the sysroot ${sysroot} is not a folder`,
        "paths start at the project file's folder",
        spec?.sysroot?.at(),
      );
    }
    const flags = [...(sysroot ? [`--sysroot=${sysroot}`] : []), ...(await wordsOfSpec(spec?.flags))];
    // A build may compile nothing, so the usual compiler is missed only once it is needed.
    const driver = await driverFor(spec, wishes.compilers, wishes.prefersCxx, cwd, inquiry).catch((error) =>
      spec ? Promise.reject(error) : void diagnosticsOf(error),
    );
    const language = driver?.isCxx || wishes.prefersCxx ? "c++" : "c";
    const report = driver && (await probeCompiler(driver, language, [...flags, ...wishes.flags], world));
    const platform = report?.target ? platformOf(report.target.macros, report.target.triple) : HOST;
    if (spec && isForeign(platform))
      flags.push(...flagsAgainstHostHeaders(platform, report?.includeFolders ?? [], world));
    const parts = { spec, wishes, cwd, inquiry, flags, linkageFlags: await wordsOfSpec(spec?.linkageFlags) };
    return new Toolchain(platform, driver?.family ?? "other", sysroot, parts);
  }

  /** Empty for the usual one. */
  get name(): string {
    return this.parts.spec?.name.text ?? "";
  }

  get flags(): readonly string[] {
    return this.parts.flags;
  }

  get linkageFlags(): readonly string[] {
    return this.parts.linkageFlags;
  }

  get flagSuffix(): string | undefined {
    return this.parts.wishes.flagSuffix ?? (this.isForeign ? undefined : "");
  }

  /** How to compile sources that have one language and one set of flags. */
  async compilation(request: CompileRequest): Promise<Compilation> {
    const driver = await this.driver(request.language === "c++");
    return compilationFor(
      driver,
      {
        ...this.withOwnFlags(this.withCxxLibrary(request, request.language === "c++", driver), driver),
        pic: request.pic && this.platform.usesPic,
      },
      this.parts.inquiry,
    );
  }

  /** The link itself comes first. */
  async link(request: LinkRequest): Promise<Action[]> {
    const driver = await this.driver(request.hasCxx);
    return linkActions(
      driver,
      this.platform,
      this.withOwnLinkFlags(this.withCxxLibrary(request, request.hasCxx, driver), driver),
      this.parts.inquiry,
    );
  }

  async archive(request: ArchiveRequest): Promise<Action> {
    const { cwd, inquiry } = this.parts;
    return archiveAction(await this.tool("ar", request.hasCxx, request.at), cwd, this.platform, request, inquiry.world);
  }

  /** How to turn files into objects for a build with these flags. A compiler that smake does not know is not used. */
  async embedding(owner: string, flags: readonly string[], userFlags: UserFlags): Promise<Embedding> {
    const { spec, cwd, inquiry } = this.parts;
    const own = await this.driver(false);
    const { isKnown } = FAMILIES[own.family];
    const driver = isKnown ? own : await driverFor(spec, {}, false, cwd, inquiry);
    const request = { owner, flags: isKnown ? flags : [], toolchainFlags: this.parts.flags, userFlags };
    return (await import("./compile/embed.ts")).embeddingFor(driver, this.platform, request, inquiry.world);
  }

  async resource(request: ResourceRequest): Promise<Action> {
    const { cwd, inquiry } = this.parts;
    return (await import("./compile/resources.ts")).resourceAction(
      await this.tool("windres"),
      cwd,
      request,
      inquiry.world,
    );
  }

  /** Compiles a small program outside the build, to learn something of the compiler or the system. */
  async tryOut(trial: Trial): Promise<TrialResult> {
    const driver = await this.driver(trial.language === "c++");
    return (await import("./trial.ts")).tryOut(
      this.withOwnLinkFlags(trial, driver),
      driver,
      this.platform,
      this.parts.inquiry,
    );
  }

  /** Undefined if its programs simply run. */
  async runner(): Promise<Runner | undefined> {
    const { spec, flags, inquiry } = this.parts;
    if (!this.isForeign && spec?.runner === undefined) return undefined;
    const { findRunner } = await import("./choose/runner.ts");
    return findRunner(
      spec?.runner,
      this.platform,
      await this.driver(this.parts.wishes.prefersCxx),
      flags,
      this.sysroot,
      inquiry.world,
    );
  }

  async pkgConfig(): Promise<string[]> {
    const { spec, cwd, inquiry } = this.parts;
    if (spec?.pkg_config) return commandIn(spec.pkg_config, spec, cwd, inquiry);
    if (!this.isForeign && this.sysroot === undefined) return hostPkgConfig(inquiry.world);
    return crossPkgConfig(this.platform, this.sysroot, spec !== undefined, inquiry.world);
  }

  /** The command for one of the tools that go with a compiler, such as ar, objcopy or size. */
  async tool(name: string, forCxx: boolean = this.parts.wishes.prefersCxx, at: Locator = NOWHERE): Promise<string[]> {
    const { spec, cwd, inquiry } = this.parts;
    const { world } = inquiry;
    const declared = name === "ar" || name === "objcopy" ? spec?.[name] : undefined;
    let words = spec && declared ? await commandIn(declared, spec, cwd, inquiry) : [];
    if (words.length === 0 && !(spec && (this.isForeign || spec.name.text === HOST_NAME)))
      words = wordsOf(world.env(name.toUpperCase()) ?? "");
    if (words.length === 0) words = [toolBeside(await this.driver(forCxx), name, spec, this.platform, world)];
    requireProgram(
      words[0] as string,
      cwd,
      declared ?? { text: "", at },
      name === "ar" ? "the archiver" : `the toolchain's ${name}`,
      world,
    );
    return words;
  }

  async driver(forCxx: boolean): Promise<Driver> {
    const { spec, wishes, cwd, inquiry } = this.parts;
    const driver = await driverFor(spec, wishes.compilers, forCxx, cwd, inquiry);
    return spec && this.isForeign ? withoutHostFolders(driver, inquiry.world) : driver;
  }

  /** `import std` may need another C++ library than the usual one, and then all the code of a program does. */
  private withCxxLibrary<T extends { readonly flags: readonly string[] }>(
    request: T,
    isCxx: boolean,
    { family }: Driver,
  ): T {
    const isWanted = isCxx && family === "clang" && this.parts.inquiry.cxxLibrary?.isLibcxx;
    return isWanted && !request.flags.some((word) => word.startsWith("-stdlib="))
      ? { ...request, flags: [LIBCXX, ...request.flags] }
      : request;
  }

  private withOwnFlags<T extends { readonly flags: readonly string[] }>(request: T, { family }: Driver): T {
    return FAMILIES[family].isKnown ? { ...request, flags: [...this.parts.flags, ...request.flags] } : request;
  }

  private withOwnLinkFlags<T extends Pick<LinkRequest, "flags" | "linkageFlags">>(request: T, driver: Driver): T {
    return {
      ...this.withOwnFlags(request, driver),
      linkageFlags: [...this.parts.linkageFlags, ...request.linkageFlags],
    };
  }
}
