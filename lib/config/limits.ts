/** The largest file that is read. */
export const MAX_FILE_BYTES = 32 * 1024 * 1024;

/** How deep elements, mappings and lists may nest. It keeps every reader far from the end of the stack. */
export const MAX_NESTING = 200;

/** How many values the aliases of one YAML file may stand for, all told. */
export const MAX_ALIASED_VALUES = 1_000_000;

/** How long a chain of files that import one another may be. */
export const MAX_IMPORT_DEPTH = 100;

/** The highest position of a constructor argument. Arguments are an array, so a huge index would be a huge array. */
export const MAX_ARGUMENT_INDEX = 255;

/** How many alternatives the braces of one pattern may give. */
export const MAX_ALTERNATIVES = 50_000;
