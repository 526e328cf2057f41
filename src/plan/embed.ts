// Plans `embed`. The assembler copies each file in with .incbin, which takes no time where a list of bytes takes minutes.

import type { Action } from "../base/action.ts";
import { badInput } from "../base/diagnostic.ts";
import { ownCommand } from "../base/own-command.ts";
import { operand } from "../base/paths.ts";
import type { Embed, Item } from "../project/model.ts";
import type { PlanContext, Settings } from "./context.ts";
import { toolchainSelectors } from "./flags.ts";
import { writeAction } from "./publish.ts";
import { resolveFiles } from "./sources.ts";
import { compilerFacts, driverFor } from "./toolchain.ts";

export interface Embedded {
  readonly actions: readonly Action[];
  readonly objects: readonly string[];
  readonly header: string;
}

/** `inherited` are the embeds of its libraries, which its header declares too. `coming` are files still to be made. */
export async function planEmbeds(
  settings: Settings,
  inherited: readonly Embed[],
  coming: readonly string[],
  context: PlanContext,
): Promise<Embedded> {
  const { build, project, owner, cwd } = settings;
  const folder = `${settings.folder}/embed`;
  // A later entry replaces one of the same name that came through `extends`.
  const embeds = [...new Map(build.embeds.map((embed) => [embed.name.text, embed])).values()];
  const clash = embeds.find(({ name }) => embeds.some((other) => `${other.name.text}_size` === name.text));
  if (clash) {
    throw badInput(
      `'${clash.name.text}' is already the size of another embedded file`,
      "choose another name",
      clash.name.at(),
    );
  }

  const own = await driverFor(settings, "c", context);
  const driver =
    own.family === "other" ? await driverFor({ project, build: { ...build, compiler: undefined } }, "c", context) : own;
  const flags = driver === own ? toolchainSelectors(settings.flags) : [];
  const rule = {
    kind: "compile",
    owner,
    cwd,
    tool: driver.command,
    flags,
    toolVariable: driver.isCxx ? "CXX" : "CC",
    context: (await compilerFacts(driver, "c", flags, context)).context,
  } as const;
  const existing = async (item: Item, what: string): Promise<string> => {
    const [path, second] = await resolveFiles(
      [item],
      project,
      { what, willExist: (file) => coming.includes(file) },
      context,
    );
    if (path === undefined || second !== undefined) {
      throw badInput(`'${item.text}' must name one file`, "give each file a name of its own under 'embed'", item.at());
    }
    return path;
  };

  const header = `${folder}/smake_embed.h`;
  const actions = [writeAction(owner, header, declarations([...inherited, ...embeds]))];
  const objects: string[] = [];
  for (const embed of embeds) {
    const stem = `${folder}/${embed.name.text}`;
    const file = await existing(embed.file, "embedded file");
    const data = embed.transform ? `${stem}.data` : file;
    if (embed.transform) {
      actions.push(
        await transformAction(
          embed,
          embed.transform,
          { file, data, keyFile: embed.keyFile && (await existing(embed.keyFile, "key file")) },
          owner,
          context,
        ),
      );
    }
    actions.push(writeAction(owner, `${stem}.S`, assembly(embed.name.text, operand(cwd, data))), {
      rule,
      label: file,
      operands: ["-c", operand(cwd, `${stem}.S`), "-o", operand(cwd, `${stem}.o`)],
      inputs: [`${stem}.S`, data],
      outputs: [`${stem}.o`],
    });
    objects.push(`${stem}.o`);
  }
  return { actions, objects, header };
}

/** smake runs itself for this, so the key stays in the environment or its file and is in no command. */
async function transformAction(
  { name, keyEnv }: Embed,
  chain: Item,
  paths: { file: string; data: string; keyFile?: string },
  owner: string,
  { premises, purpose }: PlanContext,
): Promise<Action> {
  const { file, data, keyFile } = paths;
  const keyed = (await import("../transform/chain.ts"))
    .parseChain(chain.text, false, chain.at())
    .find(({ needsKey }) => needsKey);
  if (purpose === "export") {
    throw badInput(
      `embed '${name.text}' has a transform, which needs smake, so it cannot be exported`,
      "make the file once with 'smake crypt', and embed that",
      chain.at(),
    );
  }
  if (keyed && !keyEnv && !keyFile) {
    throw badInput(`stage '${keyed.name}' needs a key`, "add key_env or key_file", chain.at());
  }
  const secret = keyed && keyEnv && purpose === "build" ? premises.secret(keyEnv.text) : "";
  if (secret === undefined) {
    throw badInput(
      `stage '${keyed?.name}' needs a key, and the variable ${keyEnv?.text} is not set`,
      "set it in the environment",
      keyEnv?.at(),
    );
  }
  const keyOptions = keyEnv ? ["--key-env", keyEnv.text] : keyFile ? ["--key-file", operand("", keyFile)] : [];
  return {
    rule: {
      kind: "generate",
      owner,
      cwd: "",
      tool: [...ownCommand(), "--crypt"],
      flags: [chain.text, ...keyOptions],
      context: { "the key": secret },
    },
    label: `${chain.text} of ${file}`,
    operands: [operand("", file), "-o", data],
    inputs: keyFile ? [file, keyFile] : [file],
    outputs: [data],
  };
}

function declarations(embeds: readonly Embed[]): string {
  const lines = embeds.flatMap(({ name: { text } }) => [
    `extern const unsigned char ${text}[];`,
    `extern const size_t ${text}_size;`,
  ]);
  return `/* Written by smake. A NUL follows each array, and is not counted in its size. */
#pragma once
#include <stddef.h>
#ifdef __cplusplus
extern "C" {
#endif
${[...new Set(lines)].join("\n")}
#ifdef __cplusplus
}
#endif
`;
}

function assembly(name: string, path: string): string {
  const spelled = [...Buffer.from(path)]
    .map((byte) =>
      /[\w./ +-]/.test(String.fromCharCode(byte))
        ? String.fromCharCode(byte)
        : `\\${byte.toString(8).padStart(3, "0")}`,
    )
    .join("");
  return `#undef ${name}
#ifdef __APPLE__
#define SMAKE_DATA _${name}
#define SMAKE_SIZE _${name}_size
  .const
#else
#define SMAKE_DATA ${name}
#define SMAKE_SIZE ${name}_size
  .section .rodata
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
#ifdef __ELF__
  .type SMAKE_DATA, %object
  .size SMAKE_DATA, 2b - 1b + 1
  .type SMAKE_SIZE, %object
  .size SMAKE_SIZE, __SIZEOF_SIZE_T__
  .section .note.GNU-stack, "", %progbits
#endif
`;
}
