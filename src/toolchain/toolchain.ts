// The tools of one build and the platform that they build for. The planner says what it wants, and this spells it.

import type { Action } from "../action/action.ts";
import { diagnosticsOf } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import type { Inquiry } from "../world/words.ts";
import type { ArchiveRequest } from "./archive.ts";
import { archiveAction } from "./archive.ts";
import type { Compilation } from "./compilation.ts";
import type { CompileRequest } from "./compile.ts";
import { compilationFor } from "./compile.ts";
import type { Driver } from "./driver.ts";
import { FAMILIES, findDriver } from "./driver.ts";
import type { Embedding } from "./embed.ts";
import { linkActions } from "./link.ts";
import type { LinkRequest } from "./link-line.ts";
import type { Platform } from "./platform.ts";
import { HOST, platformOf } from "./platform.ts";
import { probeCompiler } from "./probe/compiler.ts";
import type { Trial, TrialResult } from "./trial.ts";
import type { UserFlags } from "./user-flags.ts";

/** What a build says of its tools. */
export interface ToolWishes {
  readonly compilers: { readonly c?: Item; readonly "c++"?: Item };
  /** It seems to have C++ sources, so that is the compiler to ask about the platform. */
  readonly prefersCxx: boolean;
  /** Some of them, such as --target, choose the platform. */
  readonly flags: readonly string[];
}

export class Toolchain {
  private constructor(
    readonly platform: Platform,
    readonly family: Driver["family"],
    private readonly compilers: ToolWishes["compilers"],
    private readonly cwd: string,
    private readonly inquiry: Inquiry,
  ) {}

  /** Commands run in `cwd`. A build may compile nothing, so a compiler that is missing is reported only once it is needed. */
  static async open({ compilers, prefersCxx, flags }: ToolWishes, cwd: string, inquiry: Inquiry): Promise<Toolchain> {
    const language = prefersCxx ? "c++" : "c";
    const driver = await findDriver(compilers[language], prefersCxx, cwd, inquiry).catch(
      (error) => void diagnosticsOf(error),
    );
    const { target } = driver ? await probeCompiler(driver, driver.isCxx ? "c++" : language, flags, inquiry.world) : {};
    const platform = target ? platformOf(target.macros, target.triple) : HOST;
    return new Toolchain(platform, driver?.family ?? "other", compilers, cwd, inquiry);
  }

  /** How to compile sources that have one language and one set of flags. */
  async compilation(request: CompileRequest): Promise<Compilation> {
    return compilationFor(await this.driver(request.language === "c++"), request, this.inquiry);
  }

  /** The link itself comes first. */
  async link(request: LinkRequest): Promise<Action[]> {
    return linkActions(await this.driver(request.hasCxx), this.platform, request, this.inquiry);
  }

  async archive(request: ArchiveRequest): Promise<Action> {
    return archiveAction(await this.driver(request.hasCxx), this.platform, request, this.inquiry.world);
  }

  /** How to turn files into objects for a build with these flags. A compiler that smake does not know is not used. */
  async embedding(owner: string, flags: readonly string[], userFlags: UserFlags): Promise<Embedding> {
    const own = await this.driver(false);
    const { isKnown } = FAMILIES[own.family];
    const driver = isKnown ? own : await findDriver(undefined, false, this.cwd, this.inquiry);
    return (await import("./embed.ts")).embeddingFor(
      driver,
      owner,
      isKnown ? flags : [],
      userFlags,
      this.inquiry.world,
    );
  }

  /** Compiles a small program outside the build, to learn something of the compiler or the system. */
  async tryOut(trial: Trial): Promise<TrialResult> {
    const driver = await this.driver(trial.language === "c++");
    return (await import("./trial.ts")).tryOut(trial, driver, this.platform, this.inquiry);
  }

  private driver(forCxx: boolean): Promise<Driver> {
    return findDriver(this.compilers[forCxx ? "c++" : "c"], forCxx, this.cwd, this.inquiry);
  }
}
