// A record as bytes that are quick to read back: its typed arrays and its strings as they are, and the rest as JSON.
// The up-to-date build runs this too.

type Section = readonly [name: string, type: keyof typeof READERS, bytes: number];

const READERS = {
  text: (buffer: ArrayBufferLike, start: number, bytes: number) => Buffer.from(buffer, start, bytes).toString(),
  int: (buffer: ArrayBufferLike, start: number, bytes: number) => new Int32Array(buffer, start, bytes / 4),
  float: (buffer: ArrayBufferLike, start: number, bytes: number) => new Float64Array(buffer, start, bytes / 8),
} as const;
export const ALIGNMENT = 8;

const aligned = (length: number): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;

/** The first four bytes are free for a checksum. Then come the length of the head, the head, and its sections. */
export function pack(record: object): Buffer {
  const [plain, sections, parts]: [Record<string, unknown>, Section[], Buffer[]] = [{}, [], []];
  for (const [name, value] of Object.entries(record)) {
    if (typeof value === "string") parts.push(Buffer.from(value));
    else if (ArrayBuffer.isView(value)) parts.push(Buffer.from(value.buffer, value.byteOffset, value.byteLength));
    else {
      plain[name] = value;
      continue;
    }
    const type = typeof value === "string" ? "text" : value instanceof Int32Array ? "int" : "float";
    sections.push([name, type, parts.at(-1)?.length ?? 0]);
  }
  parts.unshift(Buffer.from(JSON.stringify([plain, sections])));
  const bytes = Buffer.alloc(parts.reduce((sum, part) => sum + aligned(part.length), ALIGNMENT));
  bytes.writeUInt32LE(parts[0]?.length ?? 0, 4);
  parts.reduce((start, part) => start + aligned(part.copy(bytes, start)), ALIGNMENT);
  return bytes;
}

/** The bytes must be known to be whole, and start at a multiple of `ALIGNMENT`. The arrays are views of them. */
export function unpack<T>(bytes: Buffer): T {
  const headEnd = ALIGNMENT + bytes.readUInt32LE(4);
  const [record, sections] = JSON.parse(bytes.toString("utf8", ALIGNMENT, headEnd)) as [
    Record<string, unknown>,
    Section[],
  ];
  let start = bytes.byteOffset + aligned(headEnd);
  for (const [name, type, length] of sections) {
    record[name] = READERS[type](bytes.buffer, start, length);
    start += aligned(length);
  }
  return record as T;
}
