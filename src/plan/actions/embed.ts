// Plans `embed`: an object for each file, and a header that declares them.

import type { Action } from "../../action/action.ts";
import { writeAction } from "../../action/bookkeeping.ts";
import { uniqueBy } from "../../base/collections.ts";
import { badInput } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { operand } from "../../base/paths.ts";
import { ownCommand } from "../../process/self.ts";
import type { Embed } from "../../project/model.ts";
import type { PlanContext, Settings } from "../context.ts";
import { resolveFiles } from "../sources.ts";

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
  const { build, project, owner } = settings;
  const folder = `${settings.folder}/embed`;
  // A later entry replaces one of the same name that came through `extends`.
  const embeds = uniqueBy(build.embeds, ({ name }) => name.text);
  const clash = embeds.find(({ name }) => embeds.some((other) => `${other.name.text}_size` === name.text));
  if (clash) {
    throw badInput(
      `'${clash.name.text}' is already the size of another embedded file`,
      "choose another name",
      clash.name.at(),
    );
  }

  const embedding = await settings.toolchain.embedding(owner, settings.flags, settings.userFlags);
  const existing = (item: Item, what: string): string => {
    const query = { what, willExist: (file: string) => coming.includes(file) };
    const [path, second] = resolveFiles([item], project, query, context);
    if (path === undefined || second !== undefined) {
      throw badInput(`'${item.text}' must name one file`, "give each file a name of its own under 'embed'", item.at());
    }
    return path;
  };

  const header = `${folder}/smake_embed.h`;
  const actions: Action[] = [writeAction(owner, header, declarations([...inherited, ...embeds]))];
  const objects: string[] = [];
  for (const embed of embeds) {
    const stem = `${folder}/${embed.name.text}`;
    const file = existing(embed.file, "embedded file");
    const data = embed.transform ? `${stem}.data` : file;
    if (embed.transform) {
      const keyFile = embed.keyFile && existing(embed.keyFile, "key file");
      actions.push(await transformAction(embed, embed.transform, { file, data, keyFile }, owner, context));
    }
    const { text, action } = embedding(embed.name.text, data, stem);
    actions.push(writeAction(owner, `${stem}.S`, text), { ...action, label: file });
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
  { world, purpose }: PlanContext,
): Promise<Action> {
  const { file, data, keyFile } = paths;
  const keyed = (await import("../../transform/chain.ts"))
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
  const secret = keyed && keyEnv && purpose === "build" ? world.secret(keyEnv.text) : "";
  if (secret === undefined) {
    throw badInput(
      `stage '${keyed?.name}' needs a key, and the variable ${keyEnv?.text} is not set`,
      "set it in the environment",
      keyEnv?.at(),
    );
  }
  const keyOptions = keyEnv ? ["--key-env", keyEnv.text] : keyFile ? ["--key-file", operand("", keyFile)] : [];
  const tool = [...ownCommand(), "--crypt"];
  return {
    kind: "generate",
    rule: { owner, cwd: "", tool, flags: [chain.text, ...keyOptions], context: { "the key": secret } },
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
