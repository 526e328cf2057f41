// Loads the rest of smake, which scripts/bundle.mjs has split into chunks and compiled for the Node.js that ran it.
import { readFileSync } from "node:fs";
import { attempt } from "../base/attempt.ts";

type Chunk = (module: { exports: unknown }, require: (name: string) => unknown) => void;

const files = new Map<string, Readonly<Record<string, Chunk>>>();
const modules = new Map<string, { exports: unknown }>();

/** `name` is `./FILE#CHUNK`, or that of one of Node's own modules. */
export function loadChunk(name: string): unknown {
  if (!name.startsWith("./")) return require(name);
  const module = modules.get(name) ?? { exports: {} };
  if (modules.has(name)) return module.exports;
  modules.set(name, module);
  const [file = "", chunk = ""] = name.slice("./".length).split("#");
  const chunks = files.get(file) ?? chunksIn(file);
  files.set(file, chunks);
  (chunks[chunk] as Chunk)(module, loadChunk);
  return module.exports;
}

/** Under any other Node.js a file is compiled from its text. That is ASCII, which is quickest to read as Latin-1. */
function chunksIn(file: string): Record<string, Chunk> {
  const filename = `${__dirname}/${file}.js`;
  const folder = `${__dirname}/compiled-${process.versions.v8}-${process.platform}-${process.arch}`;
  const cachedData = attempt(() => readFileSync(`${folder}/${file}`));
  const { Script } = require("node:vm") as typeof import("node:vm");
  return new Script(readFileSync(filename, "latin1"), { filename, cachedData }).runInThisContext();
}
