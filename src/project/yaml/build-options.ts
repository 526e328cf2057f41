// Reads a build's `options`, which is how Python smake spells a few of its settings.
import { badInput } from "../../base/diagnostic.ts";
import { suggestion } from "../../base/suggest.ts";
import type { BuildSettings } from "../model.ts";
import type { ListReader } from "../values/lists.ts";
import { asBoolean, partition, type Value } from "../values/value.ts";

const SWITCHES = ["dll", "nolink"] as const;
const VALUED_OPTIONS = new Map<string, keyof BuildSettings>([
  ["output_dir", "outputDir"],
  ["output_format", "outputFormat"],
  ["target_name", "targetName"],
]);

export function readBuildOptions(value: Value | undefined, reader: ListReader): BuildSettings {
  const { entries, plain } = partition(value);
  const mapped = entries.flatMap(({ key, value: written }) =>
    asBoolean(written) === false && !VALUED_OPTIONS.has(key.text)
      ? []
      : [{ text: `${key.text}=${reader.single(written, key.text)?.text}`, at: key.at }],
  );
  let settings: BuildSettings = {};
  for (const { text, at } of [...reader.list(plain, "names"), ...mapped]) {
    const [, name = "", argument = ""] = /^([^=]*?)\s*(?:=\s*(.*))?$/s.exec(text) ?? [];
    const field = VALUED_OPTIONS.get(name);
    if (field && argument === "") throw badInput(`option '${name}' needs a value`, `write ${name}=VALUE`, at());
    if (field) settings = { ...settings, [field]: { text: argument, at } };
    else if (SWITCHES.some((known) => known === name))
      settings = { ...settings, [name]: !/^(false|no|off|0)$/i.test(argument) };
    else {
      const remedy = suggestion(name, [...SWITCHES, ...VALUED_OPTIONS.keys()], "options");
      reader.warn(`unknown option '${name}' is ignored`, remedy, at());
    }
  }
  return settings;
}
