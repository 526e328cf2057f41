// Reads a build's `embed`.
import { badInput } from "../../base/diagnostic.ts";
import { EMBED_KEYS } from "../keys.ts";
import type { Embed } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { entriesOf, fieldsOf, isEmpty, isMapping, type Value } from "../values/value.ts";

/** Keywords and predefined macros that are likely names for a file. */
const RESERVED =
  /^(default|template|class|new|public|private|static|export|module|switch|case|short|long|char|int|auto|main|linux|unix)$/;

export function readEmbeds(value: Value | undefined, reader: ListReader): Embed[] {
  return entriesOf(value, "'embed'", reader.warnings).map(({ key: name, value: written }) => {
    if (!/^[A-Za-z_]\w*$/.test(name.text) || RESERVED.test(name.text)) {
      throw badInput(
        `'${name.text}' cannot be the name of a C variable`,
        "use letters, digits and _, and no keyword",
        name.at(),
      );
    }
    const fields =
      isMapping(written) || isEmpty(written)
        ? fieldsOf(written, EMBED_KEYS, `embed '${name.text}'`, reader.warnings)
        : { file: written };
    const [file, transform, keyEnv, keyFile] = (["file", "transform", "key_env", "key_file"] as const).map((key) =>
      reader.single(fields[key], key),
    );
    if (file === undefined) {
      throw badInput(
        `embed '${name.text}' names no file`,
        `write '${name.text}: PATH', or add 'file: PATH'`,
        name.at(),
      );
    }
    if (keyEnv && keyFile) throw badInput("give key_env or key_file, not both", undefined, keyFile.at());
    const key = keyEnv ?? keyFile;
    if (key && !transform) {
      throw badInput(
        "a key is given, but no transform uses it",
        "add 'transform: aes', or the file is embedded as it is",
        key.at(),
      );
    }
    return { name, file, transform, keyEnv, keyFile };
  });
}
