#!/usr/bin/env node
import { Console } from 'node:console';
import { run } from './run.js';

// What the application's modules log as they load must not end up in a graph that is piped on.
globalThis.console = new Console(process.stderr);

function print(stream: NodeJS.WriteStream, text: string | undefined): Promise<unknown> {
  // A reader such as `head` may leave early.
  stream.on('error', () => undefined);
  return new Promise((resolve) => stream.write(text === undefined ? '' : `${text}\n`, resolve));
}

// Should a module wait for something that never comes, the process ends by itself, and that is no success.
process.once('beforeExit', () => {
  console.error('A module never finished loading: it awaits something at its top level that never comes.');
  process.exitCode = 1;
});

void run(process.argv.slice(2)).then(async ({ exitCode, stdout, stderr }) => {
  await Promise.all([print(process.stdout, stdout), print(process.stderr, stderr)]);
  // A module may have left a timer or a socket open.
  process.exit(exitCode);
});
