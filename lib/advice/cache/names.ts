// The caches that advice anywhere in this process names. A name that stands alone is probably misspelt.

export const namesRead = new Set<string>();
export const namesEvicted = new Set<string>();
