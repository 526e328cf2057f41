// Reads a group's sources and headers, to tell which sources mean the same in one translation unit as they do apart.

import { cached, memoized } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { within } from "../../base/paths.ts";
import { codeOnly, withoutDisabled } from "../../source/c-text.ts";
import { type Declarations, declarationsOf, type Startup, scalarTypesIn } from "../../source/declarations.ts";
import { addMacros, expandMacros, type Macro, type MacroTable, macrosIn } from "../../source/macros.ts";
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
  private readonly files = new Map<string, FileSurvey | undefined>();
  private readonly harmsTo = memoized((_: Member) => new Map<FileSurvey, boolean>());
  /** For a member, the function that gives its files in which a word stands. */
  private readonly usersIn = memoized(({ own, headers }: Member) =>
    memoized((name: string) => [own, ...headers.values()].filter(({ words }) => words.has(name))),
  );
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
    return cached(surveys, group, () => new Survey(group, pch === undefined ? [] : [pch], world));
  }

  /** Undefined if some of what the source reads is not known, such as a header that is still to be generated. */
  readonly member: (source: string) => Member | undefined = memoized((source) => this.examine(source));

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
    const users = this.usersIn(member);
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
        const isNew = (signature: string): boolean =>
          !declared.includes(signature) && !this.namesTheOnly(name, signature, declared);
        return isCalled && (isSource || declared.length > 0) && [...signatures].some(isNew);
      });
    const specialises = (): boolean =>
      file.specialisations.some((names) => names.every((name) => users(name).length > 0));
    const isHarmful = (): boolean => defines() || captures() || (this.isCxx && (overloads() || specialises()));
    return cached(this.harmsTo(member), file, isHarmful);
  }

  /** A `using` adds no overload if one file alone declares the name, and the member has seen that. */
  private namesTheOnly(name: string, signature: string, declared: readonly string[]): boolean {
    const isReal = (each: string): boolean => !each.startsWith("using ");
    if (isReal(signature) || /\bstd\b/.test(signature) || !declared.some(isReal)) return false;
    return [...this.files.values()].filter((file) => [...(file?.names.get(name) ?? [])].some(isReal)).length === 1;
  }

  private examine(source: string): Member | undefined {
    const paths = this.filesOf(source);
    const [own, ...headers] = [source, ...(paths ?? []).filter((path) => path !== source)].map((path) =>
      cached(this.files, path, () => this.read(path, path === source)),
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

  private readonly filesOf = memoized((source: string) => {
    const { cwd, search } = this.group.compilation.rule;
    const find = (name: string): string | undefined => this.headers.find({ name, quoted: true }, within(cwd, "source"));
    const forced = (search?.forced ?? []).flatMap((name) => find(name) ?? []);
    return this.headers.reachedFrom([source, ...forced, ...this.first]);
  });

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
      const own = this.isCxx ? sources.map((source) => this.codeOf(source) ?? "") : [];
      this.names = { macros, scalars: scalarTypesIn(this.isCxx ? [...codes, ...own] : []) };
    }
    return this.names;
  }

  private readonly codeOf = memoized((path: string) => {
    const text = this.headers.text(path)?.replace(/^\uFEFF|\\\r?\n/g, "");
    return text === undefined ? undefined : withoutDisabled(codeOnly(text));
  });
}
