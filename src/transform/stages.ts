// Every stage of a transform chain. The names and bytes are those of libxutils' crypt layer.
import * as crypto from "node:crypto";
import { crc32 } from "node:zlib";

export interface StageOptions {
  readonly key: Buffer;
  readonly iv?: Buffer;
  readonly columns?: number;
  readonly lower?: boolean;
}

/** May overwrite its input. Throws an `Error` whose message says what is wrong with the input or the key. */
export type Step = (input: Buffer, options: StageOptions) => Buffer;

export interface Stage {
  readonly apply: Step;
  /** A hash or a signature has none. */
  readonly undo?: Step;
  readonly needsKey?: boolean;
  /** How many times larger the result can be. */
  readonly growth?: number;
}

const AES_BLOCK = 16;
/** Whole groups of bytes and of digits, for hex and base64 alike. */
const PIECE_BYTES = 12 * 4096;
const PKCS1 = crypto.constants.RSA_PKCS1_PADDING;

function check(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem);
}

const toHex: Step = (input, { columns = 0, lower }) => {
  const digits = Buffer.from(lower ? "0123456789abcdef" : "0123456789ABCDEF");
  const output = Buffer.alloc(input.length * 3 + (columns > 0 ? Math.floor(input.length / columns) : 0), " ");
  for (let i = 0, at = 0; i < input.length; i++, at += 3) {
    output[at] = digits[(input[i] as number) >> 4] as number;
    output[at + 1] = digits[(input[i] as number) & 15] as number;
    if (columns > 0 && (i + 1) % columns === 0) output[++at + 2] = 0x0a;
  }
  return output;
};

/** Converts a piece at a time, since Node's codecs go through strings, and one of the whole would double the memory. */
function piecewise(input: Buffer, largestResult: number, convert: (piece: Buffer, isLast: boolean) => Buffer): Buffer {
  const output = Buffer.alloc(largestResult);
  let length = 0;
  for (let start = 0; start < input.length; start += PIECE_BYTES) {
    length += convert(input.subarray(start, start + PIECE_BYTES), start + PIECE_BYTES >= input.length).copy(
      output,
      length,
    );
  }
  return output.subarray(0, length);
}

function withoutBlanks(input: Buffer): Buffer {
  let length = 0;
  for (let i = 0; i < input.length; i++) {
    const byte = input[i] as number;
    if (byte !== 0x20 && (byte < 0x09 || byte > 0x0d)) input[length++] = byte;
  }
  return input.subarray(0, length);
}

/** Node skips whatever it cannot decode, so damage shows only by encoding the result again. */
function decoding(encoding: "hex" | "base64" | "base64url"): Step {
  return (input) =>
    piecewise(withoutBlanks(input), input.length, (piece, isLast) => {
      const text = piece.toString("latin1");
      const output = Buffer.from(text, encoding);
      const bare = (form: string): string => (encoding === "hex" ? form.toLowerCase() : form.replace(/={1,2}$/, ""));
      check(
        bare(output.toString(encoding)) === bare(text) && (isLast || !text.endsWith("=")),
        `the input is not ${encoding}`,
      );
      return output;
    });
}

const encoding = (name: "base64" | "base64url"): Stage => ({
  apply: (input) =>
    piecewise(input, 4 * Math.ceil(input.length / 3), (piece) => Buffer.from(piece.toString(name), "latin1")),
  undo: decoding(name),
  growth: 4 / 3,
});

function eachByte(input: Buffer, change: (byte: number, position: number) => number): Buffer {
  for (let i = 0; i < input.length; i++) input[i] = change(input[i] as number, i);
  return input;
}

const reverse: Step = (input) => input.reverse();
const xor: Step = (input, { key }) => eachByte(input, (byte, i) => byte ^ (key[i % key.length] as number));

function shifting(direction: 1 | -1): Step {
  return (input, { key }) => {
    check(/^[+-]?\d{1,9}$/.test(key.toString()), "the key must be a whole number");
    const shift = (((direction * Number(key.toString())) % 26) + 26) % 26;
    return eachByte(input, (byte) => {
      const letter = (byte | 0x20) - 0x61;
      return letter >= 0 && letter < 26 ? byte - letter + ((letter + shift) % 26) : byte;
    });
  };
}

const digest = (algorithm: string): Stage => ({
  apply: (input) => crypto.createHash(algorithm).update(input).digest(),
});
const sum = (algorithm: string): Stage => ({
  apply: (input) => Buffer.from(crypto.createHash(algorithm).update(input).digest("hex")),
});
const hmac = (algorithm: string): Stage => ({
  apply: (input, { key }) => Buffer.from(crypto.createHmac(algorithm, key).update(input).digest("hex")),
  needsKey: true,
});

function aesCipher(key: Buffer): string {
  check([16, 24, 32].includes(key.length), `the key must be 16, 24 or 32 bytes long, not ${key.length}`);
  return `aes-${key.length * 8}-cbc`;
}

const aes: Stage = {
  needsKey: true,
  apply(input, { key, iv = crypto.randomBytes(AES_BLOCK) }) {
    const cipher = crypto.createCipheriv(aesCipher(key), key, iv);
    return Buffer.concat([iv, cipher.update(input), cipher.final()]);
  },
  undo(input, { key }) {
    const name = aesCipher(key);
    check(
      input.length >= 2 * AES_BLOCK && input.length % AES_BLOCK === 0,
      "the input is not an IV and whole blocks: it is cut short or damaged",
    );
    const decipher = crypto.createDecipheriv(name, key, input.subarray(0, AES_BLOCK));
    return explaining("the key is wrong, or the input is damaged", () =>
      Buffer.concat([decipher.update(input.subarray(AES_BLOCK)), decipher.final()]),
    );
  },
};

/** OpenSSL's own messages say little to a user. */
function explaining<T>(problem: string, work: () => T): T {
  try {
    return work();
  } catch {
    throw new Error(problem);
  }
}

function rsaKey(pem: Buffer, kind: "public" | "private", plaintext?: Buffer): crypto.KeyObject {
  const problem = `the key must be an RSA ${kind} key in PEM, without a passphrase`;
  const key = explaining(problem, () =>
    kind === "public" ? crypto.createPublicKey(pem) : crypto.createPrivateKey({ key: pem, passphrase: "" }),
  );
  check(key.asymmetricKeyType === "rsa", problem);
  const room = Math.ceil((key.asymmetricKeyDetails?.modulusLength ?? 0) / 8) - 11;
  check(
    (plaintext?.length ?? 0) <= room,
    `this key can encrypt at most ${room} bytes, and the input has ${plaintext?.length}`,
  );
  return key;
}

/** Node refuses this padding for private keys, for the sake of servers that could be timed. So it is taken off here. */
const rsaDecrypt: Step = (input, { key: pem }) => {
  const key = rsaKey(pem, "private");
  const problem = "the key is wrong, or the input is damaged";
  const block = explaining(problem, () =>
    crypto.privateDecrypt({ key, padding: crypto.constants.RSA_NO_PADDING }, input),
  );
  const end = block.indexOf(0, 2);
  check(block[0] === 0 && block[1] === 2 && end >= 10, problem);
  return block.subarray(end + 1);
};

const rsaRecover: Step = (input, { key: pem }) => {
  const key = rsaKey(pem, "public");
  return explaining("the key is wrong, or the input is damaged", () =>
    crypto.publicDecrypt({ key, padding: PKCS1 }, input),
  );
};

const caesar: Stage = { apply: shifting(1), undo: shifting(-1), needsKey: true };

export const STAGES: ReadonlyMap<string, Stage> = new Map<string, Stage>([
  ["hex", { apply: toHex, undo: decoding("hex"), growth: 3 }],
  ["base64", encoding("base64")],
  ["b64url", encoding("base64url")],
  ["reverse", { apply: reverse, undo: reverse }],
  ["casear", caesar],
  ["caesar", caesar],
  ["xor", { apply: xor, undo: xor, needsKey: true }],
  // zlib inverts the value on the way in and on the way out, and this variant does neither.
  ["crc32", { apply: (input) => Buffer.from(String(input.length === 0 ? 0 : ~crc32(input, 0xffffffff) >>> 0)) }],
  ["crc32b", { apply: (input) => Buffer.from(String(crc32(input))) }],
  ["md5", digest("md5")],
  ["sha1", digest("sha1")],
  ["sha256", digest("sha256")],
  ["md5sum", sum("md5")],
  ["sha1sum", sum("sha1")],
  ["sha256sum", sum("sha256")],
  ["hs256", hmac("sha256")],
  ["h256", hmac("sha256")],
  ["md5hmac", hmac("md5")],
  ["aes", aes],
  [
    "rsa",
    {
      apply: (input, { key }) => crypto.publicEncrypt({ key: rsaKey(key, "public", input), padding: PKCS1 }, input),
      undo: rsaDecrypt,
      needsKey: true,
    },
  ],
  [
    "rsapr",
    {
      apply: (input, { key }) => crypto.privateEncrypt({ key: rsaKey(key, "private", input), padding: PKCS1 }, input),
      undo: rsaRecover,
      needsKey: true,
    },
  ],
  ["rs256", { apply: (input, { key }) => crypto.sign("sha256", input, rsaKey(key, "private")), needsKey: true }],
]);
