// The JSON Schema of smake.yaml, made from the table of keys.
import { type KeyTable, PROJECT_KEYS, type Shape } from "./keys.ts";

type Schema = Readonly<Record<string, unknown>>;

/** smake keeps the spelling of what YAML would read as a number or boolean. */
const TEXT: Schema = { type: ["string", "number", "boolean", "null"] };
const PLACEHOLDER: Schema = { type: "object", maxProperties: 0 };
const reference = (name: string): Schema => ({ $ref: `#/definitions/${name}` });

export function projectSchema(): Schema {
  const definitions: Record<string, Schema> = {
    list: { anyOf: [TEXT, { type: "array", items: reference("list") }] },
    commands: { anyOf: [TEXT, PLACEHOLDER, { type: "array", items: reference("commands") }] },
  };
  const names = new Map<unknown, string>();

  /** A plain map, or Python smake's list of maps. */
  const mapping = (identity: unknown, name: string, object: () => Schema): Schema => {
    if (!names.has(identity)) {
      names.set(identity, name);
      definitions[name] = { type: "object", ...object() };
    }
    const map = reference(names.get(identity) as string);
    return { anyOf: [map, { type: "array", items: map }, { type: "null" }] };
  };

  const objectOf = (keys: KeyTable, path: string): Schema => ({
    properties: Object.fromEntries(
      Object.entries(keys).flatMap(([key, { shape, about, alias }]) => {
        const schema = { description: about, ...schemaOf(shape, path ? `${path}.${key}` : key) };
        return [key, ...(alias ? [alias] : [])].map((name) => [name, schema]);
      }),
    ),
    patternProperties: { "^(x-|[.$]|<<$)": {} },
    additionalProperties: false,
  });

  const schemaOf = (shape: Shape, path: string): Schema => {
    if (shape === "text") return TEXT;
    if (shape === "boolean") return { enum: [true, false, "yes", "no", "on", "off"] };
    if (shape === "number") return { type: ["number", "string"] };
    if (typeof shape === "string") return { allOf: [reference(shape)] };
    if ("choices" in shape) return { enum: shape.choices };
    if ("keys" in shape) return mapping(shape.keys, `${path}.keys`, () => objectOf(shape.keys, path));
    if ("each" in shape) {
      return mapping(shape, `${path}.each`, () => ({ additionalProperties: schemaOf(shape.each, path) }));
    }
    if ("listOf" in shape) {
      return { anyOf: [schemaOf(shape.listOf, path), { type: "array", items: schemaOf(shape.listOf, path) }] };
    }
    return { anyOf: shape.anyOf.map((option) => schemaOf(option, path)) };
  };

  const root = objectOf(PROJECT_KEYS, "");
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "smake.yaml",
    type: "object",
    required: ["builds"],
    ...root,
    definitions,
  };
}
