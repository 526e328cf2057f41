// Sorts what a file declares outside any function. Whatever is not plainly harmless is taken to be the worse case.

/**
 * What a file does before `main`. `ordered` initializers run in the order of the text, so they can follow each other in
 * a batch. Of an `unknown` one, such as a constructor attribute or a template's static member, that cannot be said.
 */
export type Startup = "none" | "ordered" | "unknown";

export interface Declarations {
  readonly startup: Startup;
  /** It has a variable of which each source that includes it gets its own. */
  readonly hasState: boolean;
  /** Each name that it declares, with the parameter types of each overload, or the text of a `using`. */
  readonly names: ReadonlyMap<string, ReadonlySet<string>>;
  /** For each specialisation of a template, the names that a source must know to be changed by it. */
  readonly specialisations: readonly (readonly string[])[];
  /** Those of its `using namespace` lines. */
  readonly namespaces: readonly string[];
}

interface Statement {
  /** Words and signs. Anything in brackets is one item. */
  readonly items: readonly string[];
  readonly isInUnnamed: boolean;
  readonly isInStd: boolean;
}

const ATTRIBUTE =
  /^(__attribute__|__attribute|__declspec|alignas|_Alignas|__asm__|__asm|asm|decltype|__typeof__|typeof|noexcept|throw)$/;
const PLACES_CODE = /\b(__)?(constructor|destructor|init_priority|section|ifunc|weak|weakref|alias)(__)?\b/;
const PER_UNIT = /\b__(COUNTER|BASE_FILE|INCLUDE_LEVEL)__\b/;
const SCALAR = /^(void|bool|_Bool|char|short|int|long|float|double|signed|unsigned|\w+_t|std|::)$/;
const SPECIFIER = /^(static|const|volatile|extern|inline|constexpr|constinit|thread_local|_Thread_local|__thread|"")$/;
const isName = (item = ""): boolean => /^[A-Za-z_]\w*$/.test(item);

/** `code` has no comments, literals or directives, and its macros are expanded. `scalars` come from `scalarTypesIn`. */
export function declarationsOf(code: string, isCxx: boolean, scalars: ReadonlySet<string>): Declarations {
  const statements = statementsOf(code);
  const names = new Map<string, Set<string>>();
  const namespaces: string[] = [];
  const specialisations: string[][] = [];
  const declare = (name: string, signature = ""): unknown =>
    names.set(name, (names.get(name) ?? new Set()).add(signature));
  const attributes = code.match(/__attribute(__)?\s*\(\(.*?\)\)|\[\[.*?\]\]/gs) ?? [];
  let isUnknown = statements === undefined || PER_UNIT.test(code) || attributes.some((text) => PLACES_CODE.test(text));
  let [isOrdered, hasState] = [false, false];

  for (const statement of statements ?? []) {
    const isTemplate = statement.items[0] === "template";
    const items = withoutAngles(statement.items).filter(
      (item, i, all) =>
        !ATTRIBUTE.test(item) && !item.startsWith("[[") && !(ATTRIBUTE.test(all[i - 1] ?? "") && item[0] === "("),
    );
    const [first, second] = items;
    const body = items.find((item) => item[0] === "{") ?? "";
    const isInternal = statement.isInUnnamed || items.includes("static");
    const equals = items.findIndex((item, i) => item === "=" && !items.slice(0, i).includes("operator"));
    const head = equals === -1 ? items : items.slice(0, equals);
    const list = head.findIndex(
      (item, i) => item[0] === "(" && !/^\(\s*[*&]/.test(item) && (isName(head[i - 1]) || head.includes("operator")),
    );
    isUnknown ||= /^(__asm__|__asm|asm)$/.test(statement.items[0] ?? "");
    if (isTemplate) specialisations.push(...specialised(statement.items, statement.isInStd));
    if (
      first === undefined ||
      /^(typedef|static_assert|_Static_assert|concept|namespace)$/.test(isTemplate ? (second ?? "") : first)
    )
      continue;
    if (items.includes("using")) {
      if (second === "namespace") namespaces.push(items.slice(2).join(""));
      else if (equals === -1) declare(items.at(-1) as string, items.join(" "));
    } else if (list === 1 && first !== "main" && first !== "operator" && !SCALAR.test(first)) {
      // A call of a macro that was not found, which may stand for anything.
      isUnknown = true;
    } else if (
      list !== -1 &&
      (body !== "" ||
        head.includes("operator") ||
        head[list - 2] === "void" ||
        looksLikeParameters(head[list] as string, isCxx))
    ) {
      if (head[list - 2] !== "::") declare(head[list - 1] as string, signatureOf(head[list] as string));
      hasState ||= isInternal && items.some((item) => item[0] === "{" && hasStaticVariable(item));
    } else if (isOnlyType(items)) {
      hasState ||= statement.isInUnnamed && hasStaticVariable(body);
      const member = /\b(static\s+inline|inline\s+static)\b(?![^;(=]*\bconstexpr\b)[^;(={]*[;={]/.test(body);
      isUnknown ||= member && isTemplate;
      isOrdered ||= member;
    } else {
      const name = head.findLast(isName) ?? "";
      declare(name);
      if (items.includes("extern") && equals === -1 && body === "") continue;
      const type = head.slice(0, head.lastIndexOf(name));
      const isConstant = type.includes("constexpr") || type.lastIndexOf("const") > type.lastIndexOf("*");
      const isScalar =
        type.includes("*") ||
        type.every(
          (item, i) =>
            SCALAR.test(item) ||
            scalars.has(item) ||
            SPECIFIER.test(item) ||
            item === "template" ||
            type[i + 1] === "::",
        );
      const value = items
        .slice(head.lastIndexOf(name) + 1)
        .filter((item) => item[0] !== "[")
        .join(" ");
      const runsCode = isCxx && !/\b(constexpr|constinit)\b/.test(type.join(" ")) && !(isScalar && isLiteral(value));
      const isOwn =
        isInternal ||
        (isCxx && isConstant && !items.includes("extern") && !items.includes("inline") && !type.includes("::", -1));
      hasState ||= isOwn && (runsCode || !isConstant);
      isOrdered ||= runsCode;
      isUnknown ||= runsCode && isTemplate;
    }
  }
  return {
    startup: isUnknown ? "unknown" : isOrdered ? "ordered" : "none",
    hasState,
    names,
    specialisations,
    namespaces,
  };
}

/** The names that these files give to enumerations and plain numbers, and nowhere to anything else. */
export function scalarTypesIn(codes: readonly string[]): Set<string> {
  const [scalars, others] = [new Set<string>(), new Set<string>()];
  const isScalar = (type: string): boolean => (type.match(/\w+|::|\S/g) ?? []).every((word) => SCALAR.test(word));
  const naming =
    /\benum\s+(?:class\s+|struct\s+)?(\w+)|\b(?:class|struct|union|typename)\s+(\w+)|\btypedef\b([^;{]*?)(\w+)\s*;|\busing\s+(\w+)\s*=([^;]*)|\}\s*(\w+)\s*;/g;
  for (const code of codes) {
    for (const [, enumeration, record, type = "", alias, using, meant = "", afterBody] of code.matchAll(naming)) {
      const name = enumeration ?? record ?? alias ?? using ?? afterBody ?? "";
      (enumeration || ((alias || using) && isScalar(type + meant)) ? scalars : others).add(name);
    }
  }
  return new Set([...scalars].filter((name) => !others.has(name)));
}

/** Undefined if the brackets do not match, as when the branches of an `#if` each open one. */
function statementsOf(code: string): Statement[] | undefined {
  const statements: Statement[] = [];
  /** For each open namespace or `extern "C"`, the last word before its brace. */
  const scopes: string[] = [];
  let items: string[] = [];
  let [depth, start] = [0, 0];
  const finish = (): void => {
    statements.push({ items, isInUnnamed: scopes.includes("namespace"), isInStd: scopes.includes("std") });
    items = [];
  };
  for (const { 0: token, index } of code.matchAll(/\w+|""|::|->|\S/g)) {
    if (depth > 0) {
      depth += "{([".includes(token) ? 1 : "})]".includes(token) ? -1 : 0;
      if (depth > 0) continue;
      const isBody = token === "}" && endsFunction(items);
      items.push(code.slice(start, index + 1));
      if (isBody) finish();
    } else if (token === "{" && (items.includes("namespace") || (items.at(-2) === "extern" && items.at(-1) === '""'))) {
      scopes.push(items.at(-1) as string);
      items = [];
    } else if ("{([".includes(token)) [depth, start] = [1, index];
    else if (token === "}" && scopes.pop() === undefined) return undefined;
    else if (token === ";" || token === "}") finish();
    else items.push(token);
  }
  finish();
  return depth === 0 && scopes.length === 0 ? statements : undefined;
}

/** Whether braces after these items are a function's body, and not a type's or an initializer. */
function endsFunction(all: readonly string[]): boolean {
  const items = withoutAngles(all);
  const list = items.findIndex((item, i) => item[0] === "(" && !ATTRIBUTE.test(items[i - 1] ?? ""));
  if (list === -1 || (items.slice(0, list).includes("=") && !items.includes("operator"))) return false;
  // In a constructor's list, `member{1}` is followed by more.
  return (
    !(items.indexOf(":", list) !== -1 && isName(items.at(-1))) &&
    (items.includes("operator") || !items.slice(list).includes("="))
  );
}

/** Leaves out the arguments of templates, as far as the first `=`. */
function withoutAngles(items: readonly string[]): string[] {
  let [depth, isValue] = [0, false];
  return items.filter((item) => {
    isValue ||= depth === 0 && (item === "=" || item === "operator");
    if (isValue) return true;
    if (item === "<") depth++;
    return item === ">" && depth > 0 ? depth-- < 0 : depth === 0;
  });
}

/** The template and its arguments, if the statement is a specialisation. Standard templates are used without being named. */
function specialised(items: readonly string[], isInStd: boolean): string[][] {
  let end = 1;
  for (let depth = 0; end < items.length && (end === 1 || depth > 0); end++)
    depth += Number(items[end] === "<") - Number(items[end] === ">");
  const [parameters, rest] = [items.slice(0, end), items.slice(end)];
  const stop = rest.findIndex(
    (item, i) => /^[:={]$|^\{/.test(item) || (item[0] === "(" && !ATTRIBUTE.test(rest[i - 1] ?? "")),
  );
  const head = stop === -1 ? rest : rest.slice(0, stop);
  const angle = head.indexOf("<");
  if (end > 3 && (angle === -1 || !/^(struct|class|union)$/.test(head[0] ?? ""))) return [];
  const from = angle === -1 ? head.length - 1 : isInStd || head.slice(0, angle).includes("std") ? angle : angle - 1;
  const isOwnName = (item: string, i: number): boolean =>
    i >= from &&
    isName(item) &&
    !parameters.includes(item) &&
    !SCALAR.test(item) &&
    !SPECIFIER.test(item) &&
    head[i - 2] !== "std";
  return [head.filter(isOwnName)];
}

function isOnlyType(items: readonly string[]): boolean {
  const keyword = items.findIndex((item) => /^(struct|class|union|enum)$/.test(item));
  if (keyword === -1 || items.includes("=")) return false;
  const body = items.findIndex((item) => item[0] === "{");
  const names = items
    .slice(keyword + 1)
    .filter((item, i, all) => isName(item) && !/^(class|struct|final)$/.test(item) && all[i - 1] !== "::");
  return body === -1
    ? names.length === 1 || items.includes(":")
    : body === items.length - 1 && (names.length < 2 || items.includes(":"));
}

/** In C++ `Logger log(path);` defines a variable. */
function looksLikeParameters(list: string, isCxx: boolean): boolean {
  const [first = ""] = list.slice(1, -1).split(",");
  return (
    !isCxx ||
    (/^\s*$|\.\.\.|^[\s\w:<>]*[\w>](\s+|\s*[*&]+\s*)\w+\s*($|[=[])|^[\s\w:<>]+[*&]\s*$|^\s*(const|void|bool|char|short|int|long|float|double|signed|unsigned|struct|\w+_t)\b|^[\s\w:]+<.*[^)]$|\(\s*\*/.test(
      first,
    ) &&
      !/^\s*(new|sizeof)\b/.test(first))
  );
}

/** The types of the parameters, without their names and default values. */
function signatureOf(list: string): string {
  const types = list
    .slice(1, -1)
    .split(",")
    .map((parameter) => {
      const words = parameter.replace(/=.*/s, "").match(/\w+|::|\S/g) ?? [];
      const [last = "", before = ""] = [words.at(-1), words.at(-2)];
      const isNamed =
        (isName(last) && !SCALAR.test(last) && before !== "" && !/^(::|const|struct|class|enum)$/.test(before)) ||
        (before === "const" && words.length > 2);
      return (isNamed ? words.slice(0, -1) : words).join(" ").replace(/(:: )?\bstd :: /g, "");
    });
  return types.join().replace(/^void$/, "");
}

/** It calls nothing, and names only what is by convention a constant. */
function isLiteral(value: string): boolean {
  const text = value.replace(/\bsizeof\s*\([^()]*\)/g, "");
  const names = text.match(/\b[A-Za-z_]\w*/g) ?? [];
  return (
    !/\w\s*\(/.test(text) &&
    names.every((name) => SCALAR.test(name) || /^(_*[A-Z][A-Z\d_]*|k[A-Z]\w*|true|false|nullptr)$/.test(name))
  );
}

function hasStaticVariable(body: string): boolean {
  const declared = body.match(/\b(static|thread_local)\b[^;({]*[;({]?/g) ?? [];
  return declared.some(
    (text) =>
      !/\bconstexpr\b|\bconst\s+(unsigned|signed|char|short|int|long|float|double|\w+_t)\b[^*]*$|\*\s*const\b/.test(
        text,
      ),
  );
}
