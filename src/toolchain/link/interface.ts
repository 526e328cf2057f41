// Reads from a shared library in the ELF format all that a linker takes from it. The code of its functions is no part of that.

import { Elf, isElf, SECTION, type Section } from "./elf.ts";

/** Symbol versions, warnings for the linker to print, and what the code needs of the machine. */
const TAKEN_WHOLE = /^\.(gnu\.version|gnu\.warning|note\.(?!gnu\.build-id)|.*attributes$)/;
const SEGMENT = { load: 1, readOnlyAfterLoading: 0x6474e552 };
/** The entries of the dynamic section that are no address or size: names, and flags. In <elf.h> each starts with DT_. */
const DYNAMIC_TAGS = Object.values({
  NEEDED: 1,
  SONAME: 14,
  RPATH: 15,
  SYMBOLIC: 16,
  RUNPATH: 29,
  FLAGS: 30,
  FLAGS_1: 0x6ffffffb,
  DEPAUDIT: 0x6ffffefb,
  AUDIT: 0x6ffffefc,
  AUXILIARY: 0x7ffffffd,
  FILTER: 0x7fffffff,
});
/** Plain functions, and those that the loader chooses. */
const FUNCTION_TYPES = [2, 10];
/** x86, ARM, x86-64, AArch64 and RISC-V. On others, such as MIPS and PowerPC, a linker may take more. */
const MACHINES = [3, 40, 62, 183, 243];
const [SHARED_OBJECT, ARM, FIRST_SPECIAL_SECTION] = [3, 40, 0xff00];

/**
 * Equal for two libraries from which a link gives the same bytes. Undefined for any other kind of file. Throws if it is
 * cut short.
 */
export function interfaceOf(file: Buffer): string | undefined {
  if (!isElf(file)) return undefined;
  const elf = new Elf(file);
  const [kind, machine] = [elf.half(0, 16, 16), elf.half(0, 18, 18)];
  if (!elf.isLittleEndian || kind !== SHARED_OBJECT || !MACHINES.includes(machine)) return undefined;
  const { sections, segments, dynamic } = elf;
  const symbols = elf.sectionOfType(SECTION.symbols);
  const names = symbols && sections[symbols.link];
  if (!symbols?.entrySize || dynamic.length === 0 || !names) return undefined;
  const bytesOf = ({ offset, size }: Section): string => file.toString("latin1", offset, offset + size);

  /** A number for each address of data, which shows the symbols that are names of one thing. */
  const places = new Map<number, number>();
  const describe = (at: number): unknown[] => {
    const [name, info, index] = [elf.word(at, 0, 0), elf.half(at, 12, 4), elf.half(at, 14, 6)];
    const [address, size, section] = [elf.wide(at, 4, 8), elf.wide(at, 8, 16), sections[index]];
    if (index === 0 || index >= FIRST_SPECIAL_SECTION || !section) return [name, info, index, address, size];
    // On ARM the lowest bit tells the instruction set.
    if (FUNCTION_TYPES.includes(info & 15)) return [name, info, machine === ARM && address % 2];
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
      elf.nameOf(section),
      section.flags,
      section.alignment,
      lowBits & -lowBits,
      protection,
      places.get(address),
    ];
  };
  return JSON.stringify([
    [file.toString("latin1", 4, 20), elf.word(0, 36, 48)],
    bytesOf(names),
    elf.entriesOf(symbols).map(describe),
    dynamic.filter(([tag]) => DYNAMIC_TAGS.includes(tag)).flat(),
    sections.filter((each) => TAKEN_WHOLE.test(elf.nameOf(each))).map((each) => [elf.nameOf(each), bytesOf(each)]),
  ]);
}
