// Reads `toolchains`.

import { badInput } from "../../base/diagnostic.ts";
import { HOST_NAME, TOOL_KEYS, type ToolchainSpec } from "../../toolchain/choose/spec.ts";
import { TOOLCHAIN_KEYS } from "../keys.ts";
import type { ListReader } from "../values/lists.ts";
import { entriesOf, fieldsOf, type Value } from "../values/value.ts";

export function readToolchains(
  value: Value | undefined,
  folder: string,
  reader: ListReader,
): Map<string, ToolchainSpec> {
  return new Map(
    entriesOf(value, "'toolchains'", reader.warnings).map(({ key: name, value: written }) => {
      if (name.text === HOST_NAME)
        throw badInput(`'${HOST_NAME}' is the name of the usual toolchain`, "choose another", name.at());
      const fields = fieldsOf(written, TOOLCHAIN_KEYS, `toolchain '${name.text}'`, reader.warnings);
      const spec: ToolchainSpec = {
        ...Object.fromEntries(TOOL_KEYS.map((key) => [key, reader.single(fields[key], key)])),
        name,
        folder,
        parent: reader.single(fields.extends, "extends"),
        flags: reader.list(fields.flags, "words"),
        linkageFlags: reader.list(fields.linkage_flags, "words"),
      };
      return [name.text, spec];
    }),
  );
}
