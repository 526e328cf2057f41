// `smake --completion SHELL`, and `smake --complete LINE`, which the script that it prints calls on each Tab.

import { delimiter } from "node:path";
import { badInput, diagnosticsOf } from "../../base/diagnostic.ts";
import { listFolder } from "../../base/read.ts";
import { wordsOf } from "../../base/shell.ts";
import { suggestion } from "../../base/suggest.ts";
import type { Project } from "../../project/model.ts";
import { BUILT_IN_MODES } from "../../project/modes.ts";
import { loader } from "../../workflow/invocation.ts";
import { COMMANDS, enterProject } from "../../workflow/request.ts";
import { OPTIONS, parseArguments, UsageError } from "../arguments.ts";
import { requestOf } from "../request.ts";
import { print } from "./handler.ts";

const SCRIPTS = new Map([
  [
    "bash",
    `_smake() {
  local word line=\${COMP_LINE:0:COMP_POINT}
  COMPREPLY=()
  while IFS= read -r word; do
    # bash takes what follows "=" for a word of its own.
    [[ \${line##* } == [!-]*=* && $COMP_WORDBREAKS == *=* ]] && word=\${word#*=}
    COMPREPLY+=("$(printf %q "$word")")
  done < <(
    "\${COMP_WORDS[0]}" --complete="$line" 2>/dev/null)
}
complete -o default -F _smake smake
`,
  ],
  [
    "zsh",
    `#compdef smake
_smake() {
  local -a found
  found=(\${(f)"$(\${words[1]} --complete="\${words[1,CURRENT]}" 2>/dev/null)"})
  compset -P '--*='
  if (( $#found )); then compadd -a found; else _files; fi
}
if [[ $funcstack[1] = _smake ]]; then
  _smake "$@"
else {
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _smake smake
}
fi
`,
  ],
]);

/** The words that can follow these. Where there are none, the shell completes file names. */
const FOLLOWERS = new Map<string, readonly string[]>([
  ["export", ["compdb", "make", "ninja", "dot", "yaml"]],
  ["cache", ["clear"]],
  ["--color", ["auto", "always", "never"]],
  ["--completion", [...SCRIPTS.keys()]],
]);

export function printScript(shell: string): number {
  const script = SCRIPTS.get(shell);
  if (script === undefined) throw badInput(`no completion for '${shell}'`, suggestion(shell, SCRIPTS.keys(), "shells"));
  return print(script);
}

/** `line` is the command line up to the cursor. */
export async function printCandidates(line: string, startedIn: string): Promise<number> {
  // The "x" makes a word of a cursor that stands after a space.
  const [, ...words] = wordsOf(`${line}x`);
  const last = words.pop()?.slice(0, -1) ?? "";
  const [, option, value = ""] = /^(--[\w-]+)=(.*)/.exec(last) ?? [];
  const candidates = await candidatesFor(option ? [...words, option] : words, option ? value : last, startedIn);
  const matching = new Set(candidates.filter((word) => word.startsWith(option ? value : last)));
  return print([...matching].map((word) => `${word}\n`).join(""));
}

async function candidatesFor(before: readonly string[], typed: string, startedIn: string): Promise<readonly string[]> {
  const previous = before.at(-1) ?? "";
  const followers = FOLLOWERS.get(previous);
  if (followers || before.includes("--")) return followers ?? [];
  if (typed.startsWith("-")) return Object.keys(OPTIONS).flatMap((name) => (name === "complete" ? [] : `--${name}`));
  const wantsMode = previous === "-m" || previous === "--mode";
  const wantsToolchain = previous === "-t" || previous === "--toolchain";

  if (!wantsMode && previous === "-C") return [];
  let project: Project | undefined;
  let words: readonly string[] = [];

  try {
    const args = parseArguments(wantsMode || wantsToolchain ? before.slice(0, -1) : before);
    if (args.mayBeTarget) return [];
    words = args.words;
    const request = requestOf(args, startedIn);
    project = (await loader(request, enterProject(request))()).project;
  } catch (error) {
    // An option that still lacks its value wants a file. A broken project still has commands.
    if (error instanceof UsageError || !diagnosticsOf(error)) return [];
  }
  const [targets, options] = [[...(project?.targets.values() ?? [])], [...(project?.options?.values() ?? [])]];
  if (wantsToolchain) return [...(project?.toolchains?.keys() ?? []), ...installedToolchains()];
  const settings = options.flatMap(({ name, isSwitch, choices }) =>
    (isSwitch ? ["on", "off"] : choices.length > 0 ? choices : [""]).map((value) => `${name.text}=${value}`),
  );
  if (words[0] === "config") return settings;
  const names = targets.flatMap(({ name, family }) => [name, family ?? name]);
  if (!wantsMode) return [...names, ...settings, ...(words.length === 0 ? COMMANDS : [])];
  const named = targets.filter(({ name }) => words.includes(name));
  return [...(named.length > 0 ? named : targets).flatMap(({ modes }) => [...modes.keys()]), ...BUILT_IN_MODES.keys()];
}

function installedToolchains(): string[] {
  const programs = (process.env.PATH?.split(delimiter) ?? []).flatMap((folder) => listFolder(folder));
  const names = programs.flatMap(
    (name) => /^(?:gcc|clang)(?:-\d+)?$|^\w+(?:-\w+)+(?=-gcc$)/.exec(name) ?? (name === "emcc" ? "wasm" : []),
  );
  return ["host", ...names];
}
