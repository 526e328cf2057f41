// Text that stands for a file's exact bytes, even where those are not UTF-8. Each byte that is not becomes
// one of the code points U+DC80 to U+DCFF, which no real text has alone.
import { isUtf8 } from "node:buffer";

export function textOfBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString("latin1").replace(/[\xc0-\xff][\x80-\xbf]*|[\x80-\xbf]+/g, (piece) => {
    const own = Buffer.from(piece, "latin1");
    return isUtf8(own) ? own.toString() : [...own].map((byte) => String.fromCharCode(0xdc00 + byte)).join("");
  });
}

export function bytesOfText(text: string): Buffer {
  const pieces = text.split(/([\udc80-\udcff]+)/u);
  return Buffer.concat(pieces.map((piece, i) => Buffer.from(piece, i % 2 === 0 ? "utf8" : "latin1")));
}
