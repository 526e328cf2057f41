// Reads the tables of a file in the ELF format, for 32 or 64 bits and in either byte order. It throws if the file is cut short.

export interface Section {
  /** Where its name starts in the table of such names. */
  readonly name: number;
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly size: number;
  /** The number of the section that holds its strings. */
  readonly link: number;
  readonly alignment: number;
  readonly entrySize: number;
}

export interface Segment {
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly size: number;
}

export const SECTION = { dynamic: 6, symbols: 11 } as const;

export function isElf(file: Buffer): boolean {
  return file.toString("latin1", 0, 4) === "\x7fELF";
}

/** A field's place in its record is given twice: for 32 bits, and for 64. */
export class Elf {
  readonly isLittleEndian: boolean;
  readonly sections: readonly Section[];
  private readonly is64: boolean;

  constructor(private readonly file: Buffer) {
    [this.is64, this.isLittleEndian] = [file[4] === 2, file[5] === 1];
    this.sections = table(this.wide(0, 32, 40), this.half(0, 48, 60), this.half(0, 46, 58)).map((at) => ({
      name: this.word(at, 0, 0),
      type: this.word(at, 4, 4),
      flags: this.wide(at, 8, 8),
      offset: this.wide(at, 16, 24),
      size: this.wide(at, 20, 32),
      link: this.word(at, 24, 40),
      alignment: this.wide(at, 32, 48),
      entrySize: this.wide(at, 36, 56),
    }));
  }

  get segments(): Segment[] {
    return table(this.wide(0, 28, 32), this.half(0, 44, 56), this.half(0, 42, 54)).map((at) => ({
      type: this.word(at, 0, 0),
      flags: this.word(at, 24, 4),
      address: this.wide(at, 8, 16),
      size: this.wide(at, 20, 40),
    }));
  }

  /** The entries of the dynamic section. */
  get dynamic(): [tag: number, value: number][] {
    const section = this.sectionOfType(SECTION.dynamic);
    return section ? this.entriesOf(section).map((at) => [this.wide(at, 0, 0), this.wide(at, 4, 8)]) : [];
  }

  sectionOfType(wanted: number): Section | undefined {
    return this.sections.find(({ type }) => type === wanted);
  }

  /** Where each of its records starts. */
  entriesOf({ offset, size, entrySize }: Section): number[] {
    return entrySize > 0 ? table(offset, Math.floor(size / entrySize), entrySize) : [];
  }

  nameOf({ name }: Section): string {
    return this.stringAt((this.sections[this.half(0, 50, 62)]?.offset ?? 0) + name);
  }

  stringAt(start: number): string {
    return this.file.toString("latin1", start, this.file.indexOf(0, start));
  }

  half(record: number, at32: number, at64: number): number {
    const at = record + (this.is64 ? at64 : at32);
    return this.isLittleEndian ? this.file.readUInt16LE(at) : this.file.readUInt16BE(at);
  }

  word(record: number, at32: number, at64: number): number {
    const at = record + (this.is64 ? at64 : at32);
    return this.isLittleEndian ? this.file.readUInt32LE(at) : this.file.readUInt32BE(at);
  }

  /** An address or a size, which has as many bits as the format. */
  wide(record: number, at32: number, at64: number): number {
    if (!this.is64) return this.word(record, at32, at64);
    const at = record + at64;
    return Number(this.isLittleEndian ? this.file.readBigUInt64LE(at) : this.file.readBigUInt64BE(at));
  }
}

function table(start: number, count: number, size: number): number[] {
  return Array.from({ length: count }, (_, i) => start + i * size);
}
