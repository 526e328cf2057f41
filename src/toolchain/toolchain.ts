// The tools of one build and the platform that they build for. The planner says what it wants, and this spells it.
import type { Action } from "../action/action.ts";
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
import { HOST } from "./platform.ts";
import type { UserFlags } from "./user-flags.ts";

export class Toolchain {
  readonly platform: Platform = HOST;

  /** No tool is looked for until it is needed. Commands run in `cwd`. */
  constructor(
    private readonly compilers: { readonly c?: Item; readonly "c++"?: Item },
    private readonly cwd: string,
    private readonly inquiry: Inquiry,
  ) {}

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

  private driver(forCxx: boolean): Promise<Driver> {
    return findDriver(this.compilers[forCxx ? "c++" : "c"], forCxx, this.cwd, this.inquiry);
  }
}
