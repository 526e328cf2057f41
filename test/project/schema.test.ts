import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { REPOSITORY } from "../support/project.ts";

const read = (name) => readFileSync(join(REPOSITORY, name), "utf8");
const isValid = new Ajv({ allowUnionTypes: true, allowMatchingProperties: true }).compile(
  JSON.parse(read("dist/smake.schema.json")),
);

test.each([
  read("smake.yaml"),
  ...["calc", "squash", "blinky"].map((name) => read(`example/${name}/smake.yaml`)),
  read("test/samples/expat.yaml"),
  "builds:\n  - a:\n    - sources: [a.c]\n    - flags:\n      - default: -g\ntargets:\n  - a:\n    - postbuilds:\n      - default: {}",
])("the schema accepts project file %#", (text) => {
  expect(isValid(parse(text)), JSON.stringify(isValid.errors)).toBe(true);
});

test.each([
  "builds: {a: {sorces: a.c}}",
  "builds: {a: {type: statik}}",
  "builds: [a: [sources: {a: b}]]",
  "builds: {a: {when: {linux: {sorces: a.c}}}}",
  "targets: {}",
])("the schema rejects %s", (text) => {
  expect(isValid(parse(text))).toBe(false);
});
