import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect } from 'chai';

const LIB = new URL('../../lib/', import.meta.url);
const ENTRIES = ['index.js', 'transaction/index.js'];
/** These know nothing of proxies, advisors or beans that the public API does not tell. */
const HELPERS = [
  ...['core/check-options.js', 'core/did-you-mean.js', 'core/errors.js', 'core/types.js'],
  ...['aop/check-order.js', 'aop/proxy/after-settling.js', 'context/time-limit.js'],
  ...['aop/logging/call-fields.js', 'aop/logging/options-from.js', 'aop/logging/redactor.js'],
];

describe('Ready-made advice', () => {
  for (const folder of ['advice/', 'tracing/']) {
    it(`in lib/${folder} imports only the public entries and plain helpers`, () => {
      const files = readdirSync(new URL(folder, LIB), { recursive: true, encoding: 'utf8' });
      const imported = files
        .filter((file) => file.endsWith('.ts'))
        .map((file) => folder + file.replaceAll('\\', '/'))
        .flatMap((file) =>
          Array.from(readFileSync(new URL(file, LIB), 'utf8').matchAll(/from '(\.[^']+)'/g), ([, path]) =>
            posix.join(posix.dirname(file), path!),
          ),
        );
      expect(imported).to.include('index.js');
      expect(imported.filter((path) => !path.startsWith(folder) && ![...ENTRIES, ...HELPERS].includes(path))).to.eql(
        [],
      );
    });
  }
});
