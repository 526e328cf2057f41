// Filled in by scripts/bundle.mjs.

declare const SMAKE_VERSION: string;
/** A digest of smake's own source. Whatever another smake concluded about a project is worked out again. */
declare const SMAKE_BUILD_ID: string;

/** A shell script, bundled as its text. */
declare module "*.sh" {
  const text: string;
  export default text;
}

declare module "*.cmake" {
  const text: string;
  export default text;
}

declare module "*.c" {
  const text: string;
  export default text;
}
