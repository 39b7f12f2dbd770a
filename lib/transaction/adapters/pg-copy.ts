// A COPY has the connection until it ends, so its reader or writer must not be left waiting for another statement.
import { errorMonitor } from 'node:events';
import { Readable, Writable } from 'node:stream';

/** What is to be done about `statement` when other work waits for it, if it is a stream. */
export function hurryOf(statement: object): (() => void) | undefined {
  if (statement instanceof Readable) return readingAhead(statement);
  return statement instanceof Writable ? watchingWrites(statement) : undefined;
}

/** The rest of the rows are kept in memory. */
function readingAhead(stream: Readable): () => void {
  const push = stream.push.bind(stream);
  let isHurried = false;
  let hasEnded = false;
  stream.on(errorMonitor, () => (hasEnded = true));
  stream.push = (chunk: unknown, encoding) => {
    hasEnded = chunk === null;
    return push(chunk, encoding) || isHurried;
  };
  return () => {
    if (isHurried || hasEnded) return;
    isHurried = true;
    stream._read(stream.readableHighWaterMark);
  };
}

/** It stands still when it is open, has passed everything on, and gets no more. */
function watchingWrites(stream: Writable): () => () => boolean {
  const write = stream.write.bind(stream) as (...args: unknown[]) => boolean;
  let wasWritten = false;
  stream.write = (...args: unknown[]) => ((wasWritten = true), write(...args));
  return () => () => {
    const isStalled = !wasWritten && stream.writable && stream.writableLength === 0;
    wasWritten = stream.writableLength > 0;
    return isStalled;
  };
}
