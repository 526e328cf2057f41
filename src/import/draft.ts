// A build of the project file to be, before what several share is said once.

export interface DraftSettings {
  idirs: string[];
  defines: string[];
  /** Each is one option with its value, as shell text. */
  flags: string[];
  linkage_flags: string[];
  standard: string[];
  /** `NAME=TEMPLATE`. */
  configure: string[];
}

export interface BuildDraft extends DraftSettings {
  readonly name: string;
  type?: string;
  output?: string;
  version?: string;
  soversion?: string;
  sources: string[];
  dependencies: string[];
  packages: string[];
  libraries: string[];
  readonly public: DraftSettings;
  /** For the sources that are compiled otherwise than the rest. */
  readonly fileFlags: Map<string, string[]>;
  /** Folders of CMake's build folder that it searches, each with whether its dependents do too. */
  readonly builtFolders: Map<string, boolean>;
  /** Its sources that CMake would write. */
  readonly builtSources: string[];
  /** By their names in CMake. */
  readonly tests: Map<string, Record<string, unknown>>;
  install?: Record<string, unknown>;
}

export const SETTING_KEYS = ["configure", "standard", "idirs", "defines", "flags", "linkage_flags"] as const;

export function noSettings(): DraftSettings {
  return { idirs: [], defines: [], flags: [], linkage_flags: [], standard: [], configure: [] };
}

/** What an import has to tell its user. */
export interface ImportReport {
  readonly missing: string[];
  /** What was carried over in a way that is worth knowing of. */
  readonly remarks: string[];
}

export function without(all: readonly string[], others: readonly string[]): string[] {
  return [...new Set(all)].filter((item) => !others.includes(item));
}

/** Stands for an empty list that must be written, where others are left out. */
export const NOTHING = "\0";
