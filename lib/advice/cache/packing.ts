// A store that answers later keeps its entries as text, as a rule in JSON. A hit must equal what the method gave.
import { deserialize, serialize } from 'node:v8';
import { kindOf } from './plain-data.js';

/** Text for plain data that JSON would change, such as a row with a date. Anything else is left to the store. */
export function pack(value: unknown): string | undefined {
  const seen = new Set<object>();
  let fitsJson = true;

  function isPlain(part: unknown): boolean {
    if (typeof part === 'function' || typeof part === 'symbol') return false;
    if (typeof part !== 'object' || part === null) {
      fitsJson &&= part === null || typeof part === 'string' || typeof part === 'boolean' || Number.isFinite(part);
      return true;
    }
    const kind = kindOf(part);
    if (kind === undefined) return false;
    const isNew = !seen.has(part);
    seen.add(part);
    fitsJson &&= isNew && (kind === 'Object' || kind === 'Array');
    if (!isNew || kind === 'Bytes') return true;
    return (kind === 'Map' || kind === 'Set' ? [...(part as Iterable<unknown>)] : Object.values(part)).every(isPlain);
  }

  try {
    return value !== undefined && isPlain(value) && !fitsJson ? serialize(value).toString('base64') : undefined;
  } catch {
    // A proxy looks plain, but cannot be serialized.
    return undefined;
  }
}

/** Throws for a text that this version of Node cannot read. */
export function unpack(packed: string): unknown {
  return deserialize(Buffer.from(packed, 'base64'));
}
