// Turns a file into an object. The assembler's .incbin takes no time where a list of bytes takes minutes.

import type { CompileAction } from "../../action/action.ts";
import type { CompileRule } from "../../action/rule.ts";
import { operand } from "../../base/paths.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import { forCompiling, toolchainSelectors } from "../flags/route.ts";
import { opened, opener } from "../flags/syntax.ts";
import type { Platform } from "../platform.ts";
import { probeCompiler } from "../probe/compiler.ts";
import type { UserFlags } from "../user-flags.ts";
import { compileAction } from "./compilation.ts";

/** Gives the text of STEM.S, which defines `name` as the bytes of `data`, and the action that makes STEM.o of it. */
export type Embedding = (name: string, data: string, stem: string) => { text: string; action: CompileAction };

interface EmbedRequest {
  readonly owner: string;
  /** Of the build's flags only those that choose the tools count. */
  readonly flags: readonly string[];
  readonly toolchainFlags: readonly string[];
  readonly userFlags: UserFlags;
}

export async function embeddingFor(
  driver: Driver,
  platform: Platform,
  request: EmbedRequest,
  world: World,
): Promise<Embedding> {
  const { owner, flags: all, toolchainFlags, userFlags } = request;
  const { cwd, command: tool, isCxx } = driver;
  const flagVariables = userFlags.among(["CPPFLAGS", isCxx ? "CXXFLAGS" : "CFLAGS"]);
  const selectors = toolchainSelectors(opened([...all, ...(await userFlags.words(flagVariables))], opener(cwd, world)));
  const wanted = [...forCompiling(toolchainFlags, "assembly", opener(cwd, world)), ...selectors];
  const flags = wanted.length > 0 ? [...FAMILIES[driver.family].quiet, ...wanted] : [];
  const { context } = await probeCompiler(driver, "c", flags, world);
  const rule: CompileRule = { owner, cwd, tool, flags, toolVariable: isCxx ? "CXX" : "CC", flagVariables, context };
  return (name, data, stem) => {
    const action = compileAction(rule, `${stem}.S`, `${stem}.o`);
    return { text: assembly(name, operand(cwd, data), platform), action: { ...action, inputs: [`${stem}.S`, data] } };
  };
}

function assembly(name: string, path: string, { system, cpu }: Platform): string {
  const octal = (char: string): string => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const spelled = Buffer.from(path)
    .toString("latin1")
    .replace(/[^\w./ +-]/g, octal);
  const prefix = system === "windows" && cpu === "x86" ? "_" : "";
  const section = { windows: '.rdata, "dr"', wasm: `.rodata.${name}, "", @` }[system] ?? ".rodata";
  const sizes = system === "wasm" ? "  .size SMAKE_DATA, 2b - 1b + 1\n  .size SMAKE_SIZE, __SIZEOF_SIZE_T__\n" : "";
  return `#undef ${name}
#ifdef __APPLE__
#define SMAKE_DATA _${name}
#define SMAKE_SIZE _${name}_size
  .const
#else
#define SMAKE_DATA ${prefix}${name}
#define SMAKE_SIZE ${prefix}${name}_size
  .section ${section}
#endif
  .globl SMAKE_DATA, SMAKE_SIZE
  .balign 16
SMAKE_DATA:
1:
  .incbin "${spelled}"
2:
  .byte 0
  .balign 8
SMAKE_SIZE:
#if __SIZEOF_SIZE_T__ == 8
  .quad 2b - 1b
#else
  .long 2b - 1b
#endif
${sizes}#ifdef __ELF__
  .type SMAKE_DATA, %object
  .size SMAKE_DATA, 2b - 1b + 1
  .type SMAKE_SIZE, %object
  .size SMAKE_SIZE, __SIZEOF_SIZE_T__
  .section .note.GNU-stack, "", %progbits
#endif
`;
}
