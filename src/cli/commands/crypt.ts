// `smake crypt`.

import { createReadStream, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { addAbortSignal, type Readable } from "node:stream";
import { badInput, describeSystemError } from "../../base/diagnostic.ts";
import { statOf } from "../../base/stamp.ts";
import { askSecretly } from "../../terminal/prompt.ts";
import { keyFromFile, LARGEST_INPUT, LARGEST_RESULT, parseChain, runChain } from "../../transform/chain.ts";
import { STAGES } from "../../transform/stages.ts";
import { outputPath, writeExport } from "../../workflow/export/write.ts";
import { type Invocation, userPath } from "../../workflow/invocation.ts";
import { type OwnOptions, readOwnOptions } from "../own-options.ts";
import type { CommandHandler } from "./handler.ts";
import { print } from "./handler.ts";

const OPTIONS = {
  decode: { type: "boolean", short: "d" },
  output: { type: "string", short: "o" },
  "key-env": { type: "string" },
  "key-file": { type: "string" },
  iv: { type: "string" },
  columns: { type: "string" },
  lower: { type: "boolean" },
  help: { type: "boolean", short: "h" },
} as const;

const HELP = `Usage: smake crypt CHAIN [FILE] [OPTION...]

Passes FILE, or standard input, through the stages of CHAIN, such as aes:base64.

  -d               undo the chain, from its last stage to its first
  -o FILE          write the result there, and not to standard output
  --key-env NAME   take the key from this variable
  --key-file FILE  take it from this file; with neither, ask on the terminal
  --iv HEX         the 16-byte IV for aes, which is otherwise random
  --columns N      for hex: start a new line after N bytes
  --lower          for hex: lower-case digits

Stages: ${[...STAGES.keys()].join(" ").replace(/(.{60,70}) /g, "$1\n        ")}
`;

const LARGEST_KEY = 1024 * 1024;

export const crypt: CommandHandler = async (invocation) => {
  const { values, words } = readOwnOptions("crypt", invocation.request.words, OPTIONS);
  if (values.help) return print(HELP);
  const [chain, file = "-", extra] = words;
  if (chain === undefined || extra !== undefined) {
    throw badInput("'crypt' takes a chain and at most one file", "see smake crypt --help");
  }
  const links = parseChain(chain, values.decode !== undefined);
  const [iv, columns, output = "-"] = [values.iv?.at(-1), values.columns?.at(-1), values.output?.at(-1)];
  if (iv !== undefined && !/^[\da-f]{32}$/i.test(iv)) {
    throw badInput("stage 'aes': the IV must be 16 bytes", "give --iv 32 hexadecimal digits");
  }
  if (columns !== undefined && !/^\d{1,9}$/.test(columns)) throw badInput(`--columns needs a number, not '${columns}'`);

  const keyed = links.find(({ needsKey }) => needsKey);
  const key = keyed ? await keyFor(keyed.name, values, invocation) : Buffer.alloc(0);
  const path = file === "-" ? undefined : userPath(invocation, file);
  const limit = values.decode ? LARGEST_RESULT : LARGEST_INPUT;
  const input = await readLimited(path, limit, "the input of 'crypt'", invocation.cancel);
  const result = runChain(links, input, {
    key,
    iv: iv === undefined ? undefined : Buffer.from(iv, "hex"),
    columns: Number(columns ?? 0),
    lower: values.lower !== undefined,
  });
  await writeExport(invocation, { path: outputPath(invocation, output), text: result, silently: true });
  return 0;
};

async function keyFor(
  stage: string,
  values: OwnOptions<keyof typeof OPTIONS>["values"],
  { request, cancel }: Invocation,
): Promise<Buffer> {
  const [variable, file] = [values["key-env"]?.at(-1), values["key-file"]?.at(-1)];
  if (variable !== undefined && file !== undefined) throw badInput("give --key-env or --key-file, not both");
  if (file !== undefined)
    return keyFromFile(await readLimited(resolve(request.folder, file), LARGEST_KEY, "a key", cancel));
  // The variable's name is not repeated, in case the key itself was typed there.
  const key = variable === undefined ? await askSecretly(`Key for ${stage}: `, cancel) : process.env[variable];
  if (key !== undefined) return Buffer.from(key);
  throw badInput(
    `stage '${stage}' needs a key${variable === undefined ? "" : ", and the variable that --key-env names is not set"}`,
    "give it with --key-env NAME or --key-file FILE",
  );
}

/** Reads a file, or without one standard input, and stops as soon as it proves too large. */
async function readLimited(
  path: string | undefined,
  limit: number,
  what: string,
  cancel: AbortSignal,
): Promise<Buffer> {
  const tooLarge = badInput(
    `${what} is limited to ${limit / 1024 / 1024} MiB`,
    "for more, use a tool that streams, such as openssl",
  );
  const stats = path === undefined ? undefined : statOf(path);
  if (stats && stats.size > limit) throw tooLarge;
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    if (path !== undefined && stats?.isFile()) return readFileSync(path);
    const stream: Readable = path === undefined ? process.stdin : createReadStream(path);
    for await (const chunk of addAbortSignal(cancel, stream)) {
      size += chunk.length;
      if (size > limit) break;
      chunks.push(chunk);
    }
  } catch (error) {
    throw badInput(`cannot read ${describeSystemError(error)}`);
  }
  if (size > limit) throw tooLarge;
  return Buffer.concat(chunks);
}
