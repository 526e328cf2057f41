// Reads from a shared library in the ELF format all that a linker takes from it. The code of its functions is no part of that.

const SECTION = { dynamic: 6, symbols: 11 };
/** Symbol versions, warnings for the linker to print, and what the code needs of the machine. */
const TAKEN_WHOLE = /^\.(gnu\.version|gnu\.warning|note\.(?!gnu\.build-id)|.*attributes$)/;
const SEGMENT = { load: 1, readOnlyAfterLoading: 0x6474e552 };
/** The entries of the dynamic section that are no address or size: names, and flags. */
const DYNAMIC_TAGS = [1, 14, 15, 16, 29, 30, 0x6ffffffb, 0x6ffffefb, 0x6ffffefc, 0x7ffffffd, 0x7fffffff];
/** Plain functions, and those that the loader chooses. */
const FUNCTION_TYPES = [2, 10];
/** x86, ARM, x86-64, AArch64 and RISC-V. On others, such as MIPS and PowerPC, a linker may take more. */
const MACHINES = [3, 40, 62, 183, 243];
const [SHARED_OBJECT, FIRST_SPECIAL_SECTION] = [3, 0xff00];

/** Equal for two libraries from which a link gives the same bytes. Undefined for any other kind of file. Throws if it is cut short. */
export function interfaceOf(file: Buffer): string | undefined {
  const isLittleEndianElf = file.toString("latin1", 0, 4) === "\x7fELF" && file[5] === 1;
  if (!isLittleEndianElf || file.readUInt16LE(16) !== SHARED_OBJECT || !MACHINES.includes(file.readUInt16LE(18)))
    return undefined;
  // Where the formats for 32 and 64 bits differ, each place is given for both.
  const is64 = file[4] === 2;
  const half = (base: number, at32: number, at64: number): number => file.readUInt16LE(base + (is64 ? at64 : at32));
  const word = (base: number, at32: number, at64: number): number => file.readUInt32LE(base + (is64 ? at64 : at32));
  const wide = (base: number, at32: number, at64: number): number =>
    is64 ? Number(file.readBigUInt64LE(base + at64)) : file.readUInt32LE(base + at32);
  const table = (start: number, count: number, size: number): number[] =>
    Array.from({ length: count }, (_, i) => start + i * size);

  const sections = table(wide(0, 32, 40), half(0, 48, 60), half(0, 46, 58)).map((at) => ({
    ...{
      name: word(at, 0, 0),
      type: word(at, 4, 4),
      flags: wide(at, 8, 8),
      offset: wide(at, 16, 24),
      size: wide(at, 20, 32),
    },
    ...{ link: word(at, 24, 40), alignment: wide(at, 32, 48), entrySize: wide(at, 36, 56) },
  }));
  const segments = table(wide(0, 28, 32), half(0, 44, 56), half(0, 42, 54)).map((at) => ({
    ...{ type: word(at, 0, 0), flags: word(at, 24, 4), address: wide(at, 8, 16), size: wide(at, 20, 40) },
  }));
  type Section = (typeof sections)[number];
  const bytesOf = ({ offset, size }: Section): string => file.toString("latin1", offset, offset + size);
  const entriesOf = ({ offset, size, entrySize }: Section): number[] =>
    table(offset, Math.floor(size / entrySize), entrySize);
  const nameOf = ({ name }: Section): string => {
    const start = (sections[half(0, 50, 62)]?.offset ?? 0) + name;
    return file.toString("latin1", start, file.indexOf(0, start));
  };
  const [symbols, dynamic] = [SECTION.symbols, SECTION.dynamic].map((wanted) =>
    sections.find(({ type }) => type === wanted),
  );
  const names = symbols && sections[symbols.link];
  if (!symbols?.entrySize || !dynamic?.entrySize || !names) return undefined;

  /** A number for each address of data, which shows the symbols that are names of one thing. */
  const places = new Map<number, number>();
  const describe = (at: number): unknown[] => {
    const [name, info, index] = [word(at, 0, 0), half(at, 12, 4), half(at, 14, 6)];
    const [address, size, section] = [wide(at, 4, 8), wide(at, 8, 16), sections[index]];
    if (index === 0 || index >= FIRST_SPECIAL_SECTION || !section) return [name, info, index, address, size];
    // On ARM the lowest bit tells the instruction set.
    if (FUNCTION_TYPES.includes(info & 15)) return [name, info, file.readUInt16LE(18) === 40 && address % 2];
    // A program may get a copy of the data, with its size, its alignment and its protection.
    const isWithin = segments.filter((each) => each.address <= address && address < each.address + each.size);
    const protection = isWithin.flatMap(({ type, flags }) =>
      Object.values(SEGMENT).includes(type) ? [type, flags] : [],
    );
    if (!places.has(address)) places.set(address, places.size);
    const lowBits = address % Math.max(section.alignment, 1);
    return [
      name,
      info,
      size,
      nameOf(section),
      section.flags,
      section.alignment,
      lowBits & -lowBits,
      protection,
      places.get(address),
    ];
  };
  return JSON.stringify([
    [file.toString("latin1", 4, 20), word(0, 36, 48)],
    bytesOf(names),
    entriesOf(symbols).map(describe),
    entriesOf(dynamic).flatMap((at) => (DYNAMIC_TAGS.includes(wide(at, 0, 0)) ? [wide(at, 0, 0), wide(at, 4, 8)] : [])),
    sections.filter((each) => TAKEN_WHOLE.test(nameOf(each))).map((each) => [nameOf(each), bytesOf(each)]),
  ]);
}
