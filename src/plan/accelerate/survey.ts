// Reads a group's sources and headers, to tell which sources mean the same in one translation unit as they do apart.

import { digestOf } from "../../base/digest.ts";
import { within } from "../../base/paths.ts";
import { codeOnly, withoutDisabled } from "../../source/c-text.ts";
import type { Declarations, Startup } from "../../source/declarations.ts";
import { declarationsOf, scalarTypesIn } from "../../source/declarations.ts";
import type { Macro, MacroTable } from "../../source/macros.ts";
import { addMacros, expandMacros, macrosIn } from "../../source/macros.ts";
import { hasLastingPragma, outsideNames, privateNames } from "../../source/outline.ts";
import type { World } from "../../world/world.ts";
import type { CompileGroup } from "../context.ts";
import { ProjectHeaders } from "./project-headers.ts";

/** What is known of one source or header. */
interface FileSurvey extends Declarations {
  /** Equal for copies of a header. */
  readonly digest: string;
  readonly macros: readonly string[];
  /** Its `static` names. */
  readonly privates: ReadonlySet<string>;
  /** The names that it calls or declares `extern`. */
  readonly calls: ReadonlySet<string>;
  readonly words: ReadonlySet<string>;
}

/** A source, with all that it includes. */
export interface Member {
  readonly source: string;
  readonly own: FileSurvey;
  /** By digest. */
  readonly headers: ReadonlyMap<string, FileSurvey>;
  readonly startup: Startup;
  /** The namespaces that it opens with `using`, as one text. */
  readonly namespaces: string;
  readonly bytes: number;
}

const surveys = new WeakMap<CompileGroup, Survey>();

export class Survey {
  readonly headers: ProjectHeaders;
  readonly isCxx: boolean;
  private readonly reached = new Map<string, string[] | undefined>();
  private readonly codes = new Map<string, string | undefined>();
  private readonly files = new Map<string, FileSurvey | undefined>();
  private readonly members = new Map<string, Member | undefined>();
  private readonly harms = new Map<Member, Map<FileSurvey, boolean>>();
  private readonly unions = new Map<Member, Map<string, FileSurvey[]>>();
  private names: { readonly macros: MacroTable; readonly scalars: ReadonlySet<string> } | undefined;

  private constructor(
    private readonly group: CompileGroup,
    private readonly first: readonly string[],
    world: World,
  ) {
    this.headers = new ProjectHeaders(group, world);
    this.isCxx = group.compilation.language === "c++";
  }

  /** `pch` is a header that every source gets first. */
  static of(group: CompileGroup, world: World, pch?: string): Survey {
    const survey = surveys.get(group) ?? new Survey(group, pch === undefined ? [] : [pch], world);
    surveys.set(group, survey);
    return survey;
  }

  /** Undefined if some of what the source reads is not known, such as a header that is still to be generated. */
  member(source: string): Member | undefined {
    if (!this.members.has(source)) this.members.set(source, this.examine(source));
    return this.members.get(source);
  }

  /** Whether any of the group's code may have a weak symbol. */
  mentionsWeak(): boolean {
    const paths = new Set(this.group.sources.flatMap((source) => this.filesOf(source) ?? [source]));
    return [...paths].some((path) => /\b(__)?weak(ref|_import)?(__)?\b/.test(this.codeOf(path) ?? ""));
  }

  /** Whether neither sees anything of the other's that would change its meaning. */
  agree(a: Member, b: Member): boolean {
    if (a.namespaces !== b.namespaces) return false;
    const leaks = (from: Member, to: Member): boolean =>
      this.harm(from.own, to, true) ||
      [...from.headers].some(([digest, header]) =>
        to.headers.has(digest) ? header.hasState : this.harm(header, to, false),
      );
    return !leaks(a, b) && !leaks(b, a);
  }

  /** Whether a file that the member does not read would change it by standing in the same translation unit. */
  private harm(file: FileSurvey, member: Member, isSource: boolean): boolean {
    const known = this.harms.get(member) ?? new Map<FileSurvey, boolean>();
    this.harms.set(member, known);
    const users = (name: string): FileSurvey[] => this.usersOf(name, member);
    // A source's own macros end with it.
    const defines = (): boolean => !isSource && file.macros.some((name) => users(name).length > 0);
    const captures = (): boolean =>
      [...file.privates].some((name) =>
        users(name).some((user) => user.privates.has(name) || user.calls.has(name) || user.names.has(name)),
      );
    const overloads = (): boolean =>
      [...file.names].some(([name, signatures]) => {
        const declared = users(name).flatMap((user) => [...(user.names.get(name) ?? [])]);
        const isCalled = users(name).some(
          (user) => user.calls.has(name) && (user === member.own || declared.length > 0),
        );
        return (
          isCalled &&
          (isSource || declared.length > 0) &&
          [...signatures].some(
            (signature) => !declared.includes(signature) && !this.namesTheOnly(name, signature, declared),
          )
        );
      });
    const specialises = (): boolean =>
      file.specialisations.some((names) => names.every((name) => users(name).length > 0));
    if (!known.has(file)) known.set(file, defines() || captures() || (this.isCxx && (overloads() || specialises())));
    return known.get(file) as boolean;
  }

  /** A `using` adds no overload if one file alone declares the name, and the member has seen that. */
  private namesTheOnly(name: string, signature: string, declared: readonly string[]): boolean {
    const isReal = (each: string): boolean => !each.startsWith("using ");
    if (isReal(signature) || /\bstd\b/.test(signature) || !declared.some(isReal)) return false;
    return [...this.files.values()].filter((file) => [...(file?.names.get(name) ?? [])].some(isReal)).length === 1;
  }

  /** The member's files in which a word stands. */
  private usersOf(name: string, member: Member): FileSurvey[] {
    const byName = this.unions.get(member) ?? new Map<string, FileSurvey[]>();
    this.unions.set(member, byName);
    if (!byName.has(name))
      byName.set(
        name,
        [member.own, ...member.headers.values()].filter(({ words }) => words.has(name)),
      );
    return byName.get(name) as FileSurvey[];
  }

  private examine(source: string): Member | undefined {
    const paths = this.filesOf(source);
    const [own, ...headers] = [source, ...(paths ?? []).filter((path) => path !== source)].map((path) =>
      this.file(path, path === source),
    );
    if (paths === undefined || own === undefined || !headers.every((header) => header !== undefined)) return undefined;
    const all = [own, ...headers];
    const startups = all.map(({ startup }) => startup);
    return {
      source,
      own,
      headers: new Map(headers.map((header) => [header.digest, header])),
      startup: (["unknown", "ordered"] as const).find((kind) => startups.includes(kind)) ?? "none",
      namespaces: [...new Set(all.flatMap(({ namespaces }) => namespaces))].sort().join(),
      bytes: this.codeOf(source)?.length ?? 0,
    };
  }

  private filesOf(source: string): string[] | undefined {
    const { cwd, search } = this.group.compilation.rule;
    if (!this.reached.has(source)) {
      const forced = (search?.forced ?? []).flatMap(
        (name) => this.headers.find({ name, quoted: true }, within(cwd, "source")) ?? [],
      );
      this.reached.set(source, this.headers.reachedFrom([source, ...forced, ...this.first]));
    }
    return this.reached.get(source);
  }

  private file(path: string, isSource: boolean): FileSurvey | undefined {
    if (!this.files.has(path)) this.files.set(path, this.read(path, isSource));
    return this.files.get(path);
  }

  private read(path: string, isSource: boolean): FileSurvey | undefined {
    const [text, code] = [this.headers.text(path), this.codeOf(path)];
    if (text === undefined || code === undefined) return undefined;
    const [{ macros: shared, scalars }, own] = [this.sharedNames(), new Map<string, Macro>()];
    if (isSource) addMacros(own, macrosIn(code));
    const expanded = expandMacros(code.replace(/^[ \t]*#.*/gm, ""), (name) => own.get(name) ?? shared.get(name));
    if (expanded === undefined) return undefined;
    const declarations = declarationsOf(expanded, this.isCxx, scalars);
    const isOutside = this.headers.origin(path) === "outside";
    return {
      ...declarations,
      startup: hasLastingPragma(text) ? "unknown" : declarations.startup,
      digest: digestOf(text),
      // A library's headers are written to be read in any company.
      macros: isOutside ? [] : this.headers.outline(path).macros,
      privates: privateNames(expanded),
      calls: outsideNames(expanded),
      words: new Set(`${code.replace(/^[ \t]*#[ \t]*include.*/gm, "")} ${expanded}`.match(/[A-Za-z_]\w*/g)),
    };
  }

  /** Those of the flags, and of every header that any source of the group reads. */
  private sharedNames(): NonNullable<typeof this.names> {
    if (this.names === undefined) {
      const { sources, compilation } = this.group;
      const defines = compilation.defines.map((define) => `#define ${codeOnly(define).replace("=", " ")}\n`).join("");
      const paths = new Set(sources.flatMap((source) => this.filesOf(source)?.filter((path) => path !== source) ?? []));
      const [macros, codes] = [new Map<string, Macro>(), [...paths].map((path) => this.codeOf(path) ?? "")];
      for (const code of [defines, ...codes]) addMacros(macros, macrosIn(code));
      const scalars = scalarTypesIn(
        this.isCxx ? [...codes, ...sources.map((source) => this.codeOf(source) ?? "")] : [],
      );
      this.names = { macros, scalars };
    }
    return this.names;
  }

  private codeOf(path: string): string | undefined {
    if (!this.codes.has(path)) {
      const text = this.headers.text(path)?.replace(/^\uFEFF|\\\r?\n/g, "");
      this.codes.set(path, text === undefined ? undefined : withoutDisabled(codeOnly(text)));
    }
    return this.codes.get(path);
  }
}
