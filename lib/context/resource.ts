import { IllegalStateError } from '../core/errors.js';

/** A file that a bean can read. */
export interface Resource {
  exists(): Promise<boolean>;
  bytes(): Promise<Uint8Array>;
  /** The content as UTF-8, without a byte order mark. */
  text(): Promise<string>;
}

interface FileSystem {
  access(file: string | URL): Promise<void>;
  readFile(file: string | URL): Promise<Uint8Array>;
}

/** The file at a path, which is relative to the working directory, or at a `file:` URL. */
export function fileResource(location: string | { readonly href: string }): Resource {
  const text: unknown = typeof location === 'string' ? location : location?.href;
  if (typeof text !== 'string' || /^(?!file:)[a-z][a-z\d+.-]+:/i.test(text)) {
    throw new TypeError('getResource() takes a path or a file: URL, such as new URL("mail.html", import.meta.url).');
  }
  const host = (globalThis as { process?: { getBuiltinModule?(id: string): unknown } }).process;
  const files = host?.getBuiltinModule?.('node:fs/promises') as FileSystem | undefined;
  if (files === undefined) {
    throw new IllegalStateError('getResource() needs a file system, which this runtime does not have.', {
      remedy: 'Use fetch() instead.',
    });
  }
  const file = /^file:\//i.test(text) ? new URL(text) : text.replace(/^file:/i, '');
  return {
    exists: () =>
      files.access(file).then(
        () => true,
        () => false,
      ),
    bytes: () => files.readFile(file),
    text: async () => new TextDecoder().decode(await files.readFile(file)),
  };
}
