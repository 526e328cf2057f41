// One run of CMake from start to end: it configures with some turns, and all that is kept of that is its drafts and its facts.

import pLimit, { type LimitFunction } from "p-limit";
import { cached, memoized } from "../base/collections.ts";
import { diagnosticsOf, SmakeError } from "../base/diagnostic.ts";
import { implied } from "../base/item.ts";
import { answerChecks } from "../configure/checks.ts";
import { ownFlavour, toolchainOf } from "../configure/resolve.ts";
import { cmakePackages } from "../packages/cmake/packages.ts";
import { compileWords, findPackages, linkWords } from "../packages/pkg-config.ts";
import type { PackageUsage } from "../packages/usage.ts";
import { NO_USAGE } from "../packages/usage.ts";
import type { PlanContext } from "../plan/context.ts";
import { isTrue } from "../project/condition.ts";
import type { Build, Project } from "../project/model.ts";
import { DEFAULT_MODE } from "../project/model.ts";
import { readSmakeYaml } from "../project/yaml/read.ts";
import type { Toolchain } from "../toolchain/toolchain.ts";
import { PackageReader } from "./cmake/packages.ts";
import type { CmakeSurvey, Surveyor } from "./cmake/survey.ts";
import type { CheckKeys, CmakeOption } from "./cmake/trace.ts";
import { factsOfCmake } from "./compare/cmake.ts";
import type { Facts } from "./compare/facts.ts";
import type { Turn } from "./conditions.ts";
import { macroWordsIn, noteCommands } from "./draft/commands.ts";
import { ConfiguredFiles } from "./draft/configured.ts";
import { Drafts } from "./draft/draft.ts";
import { draftInstalls } from "./draft/installs.ts";
import { fetchedLibraries, TOOLCHAIN_NAME, toolchainsOf, versionOf } from "./draft/project.ts";
import { draftTargets } from "./draft/targets.ts";
import { draftTests } from "./draft/tests.ts";
import { marked } from "./places.ts";

export interface Run {
  readonly turns: readonly Turn[];
  readonly drafts: Drafts;
  readonly facts: Facts;
  readonly options: ReadonlyMap<string, CmakeOption>;
  /** The configuration that CMake has ended up with. */
  readonly buildType: string;
}

/** What the first run has shown, and holds for the whole project. */
export interface Basics {
  /** The keys at the top of the project file, but for options and checks. */
  readonly top: {
    readonly name?: string;
    readonly version?: string;
    readonly toolchains?: object;
    readonly requires: object;
  };
  readonly prefix: string;
  /** The checks on which the project's own files decide something, each with CMake's answer. */
  readonly decisive: readonly (readonly [name: string, keys: CheckKeys, holds: boolean])[];
}

export class Runs {
  readonly packages: PackageReader;
  private readonly known = new Map<string, Promise<Run | SmakeError>>();
  private readonly limit: LimitFunction;
  private basics!: Basics;
  private toolchain!: Toolchain;

  constructor(
    private readonly surveyor: Surveyor,
    private readonly context: PlanContext,
  ) {
    this.packages = new PackageReader(context);
    this.limit = pLimit(context.jobs + 1);
  }

  get count(): number {
    return this.known.size;
  }

  /** To be called first. Throws if CMake cannot configure the project as it is. */
  begin(): Promise<Basics> {
    return this.surveyor.survey([], async (survey) => {
      const packages = await this.packages.packagesIn(survey.stage + survey.prefix, survey.prefix);
      const toolchains = toolchainsOf(survey, this.context.world);
      const top = {
        name: survey.project.get("name") || undefined,
        version: versionOf(survey, packages),
        toolchains,
        requires: fetchedLibraries(survey),
      };
      const project = await this.read({ toolchains, builds: { any: { toolchain: toolchains && TOOLCHAIN_NAME } } });
      const build = project.builds.get("any") as Build;
      this.toolchain = await toolchainOf(
        build,
        project,
        ownFlavour(project, build, { mode: DEFAULT_MODE, variant: "" }, this.context),
        this.context,
      );

      const tested = new Set([
        ...survey.calls.flatMap(({ name, args }) => (name.endsWith("if") ? args : [])),
        ...macroWordsIn(survey.calls),
      ]);
      // An answer that the project throws away before each check cannot be turned.
      for (const { name, args } of survey.calls)
        if (name === "unset" && args[1] === "CACHE") tested.delete(args[0] as string);
      const checks = [...survey.checks].filter(
        ([name, keys]) => tested.has(name) && !keys.sizeof && survey.cache.has(name),
      );
      const answers = await this.answers(new Map(checks));
      const decisive = checks
        .map(([name, keys]) => [name, keys, isTrue(survey.cache.get(name)?.value ?? "")] as const)
        .filter(([name, , holds]) => answers.has(name) && holds === isTrue(answers.get(name) ?? ""));
      this.basics = { top, prefix: survey.prefix, decisive };
      return this.basics;
    });
  }

  /** Resolves to the error if CMake refuses these turns. */
  run(turns: readonly Turn[]): Promise<Run | SmakeError> {
    const settings = turns.map(({ kind, name, value }) => `${name}${kind === "check" ? ":INTERNAL" : ""}=${value}`);
    const survey = (): Promise<Run> => this.surveyor.survey(settings, (found) => this.digest(found, turns));
    return cached(this.known, settings.toSorted().join("\0"), () =>
      this.limit(survey).catch((error) => (error instanceof SmakeError ? error : Promise.reject(error))),
    );
  }

  private async digest(survey: CmakeSurvey, turns: readonly Turn[]): Promise<Run> {
    const { top, prefix } = this.basics;
    const drafts = new Drafts(new Set(survey.targets.map(({ name }) => name).concat([...survey.properties.keys()])));
    const variant = turns.find(({ kind }) => kind === "mode")?.value.toLowerCase() ?? "";
    const usageOf = (name: string): Promise<PackageUsage | undefined> => this.usageOf(`${variant} ${name}`);
    const drafting = {
      survey,
      drafts,
      variant,
      version: top.version,
      usualPrefix: prefix,
      toolchain: top.toolchains && TOOLCHAIN_NAME,
      usageOf,
    };

    const answers = await this.answers(
      new Map([...survey.checks].filter(([name]) => survey.templates.some((notes) => notes.has(`$${name}`)))),
    );
    for (const { kind, name, value } of turns) if (kind === "check" && answers.has(name)) answers.set(name, value);
    const configured = new ConfiguredFiles(drafting, answers);
    const packages = await this.packages.packagesIn(survey.stage + survey.prefix, survey.prefix, variant);
    await draftTargets(drafting);
    configured.addToDrafts();
    draftTests(drafting, configured);
    draftInstalls(drafting, configured, packages, this.context.world);
    noteCommands(survey, drafts);

    const options = [...survey.options].map(
      ([name, option]) => [name, { ...option, value: marked(option.value, survey) }] as const,
    );
    const facts = factsOfCmake(survey, packages, top.version, (file) => configured.originalOf(file));
    return { turns, drafts, facts, options: new Map(options), buildType: survey.project.get("BUILD_TYPE") ?? "" };
  }

  private read(keys: object): Promise<Project> {
    return readSmakeYaml("smake.yaml", this.context.world, {
      variables: [],
      ignoresLocal: true,
      text: JSON.stringify(keys),
    });
  }

  /** smake's own answers. A check that it cannot make has none. */
  private async answers(checks: ReadonlyMap<string, CheckKeys>): Promise<Map<string, string>> {
    const found = await Promise.all([...checks].map((check) => this.answer(JSON.stringify(check))));
    return new Map(found.flat());
  }

  private readonly answer = memoized(async (check: string): Promise<[string, string][]> => {
    const [name, keys] = JSON.parse(check) as [string, CheckKeys];
    const asking = this.read({ checks: { [name]: keys }, builds: { any: {} } }).then((project) =>
      answerChecks([name], project, this.toolchain, this.context),
    );
    return [...(await asking.catch((error) => diagnosticsOf(error) && []))];
  });

  /** By a variant and a package's name, with a space between. */
  private readonly usageOf = memoized(async (key: string): Promise<PackageUsage | undefined> => {
    const [variant, name] = [key.slice(0, key.indexOf(" ")), key.slice(key.indexOf(" ") + 1)];
    const { toolchain, context } = this;
    const ask = async (): Promise<PackageUsage> => {
      if (name.includes("::")) return cmakePackages([implied(name)], { toolchain, cwd: "", variant }, context);
      const found = await findPackages([implied(name)], toolchain, "", context);
      const words = await compileWords(found, false, "", { ...context, folder: "" });
      const libraries = await linkWords(
        [found],
        [],
        { isStatic: false, folders: [], wantsRpaths: false, takesFiles: false },
        "",
        context,
      );
      return { ...NO_USAGE, flags: words.map((word) => word.replace(/^-I/, "")), libraries };
    };
    return ask().catch((error) => void diagnosticsOf(error));
  });
}
