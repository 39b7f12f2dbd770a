// The folders of lib/, in order: each imports only from those before it. To order the sub-folders of a layer too, list them
// ahead of it: 'beans/definition', 'beans/registry', 'beans'. The layer's own name then stands for the rest of its files.
// One of those files can go ahead by its name, as 'beans/errors.ts'. A folder that is not listed comes after all that are.

/** These make up the root entry, which bundles for a browser. */
export const ROOT_LAYERS = ['core', 'beans', 'aop', 'context'];

export const LAYERS = [...ROOT_LAYERS, 'transaction', 'config', 'cli'];
