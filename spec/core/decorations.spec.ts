import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { Autowired, Order, PostConstruct } from 'beanloom';
import { expect } from 'chai';
import { compile, DIALECTS } from '../support/compile.js';

describe('a decorator', () => {
  it('needs no Symbol.metadata from the runtime or from the user', () => {
    const [register, fixture] = ['../support/register.js', 'fixtures/fresh-process.ts'].map(
      (path) => new URL(path, import.meta.url),
    );
    const output = execFileSync(process.execPath, ['--import', register!.href, fileURLToPath(fixture!)], {
      encoding: 'utf8',
    });
    expect(output).to.equal('injected\n');
  });

  it('explains a compiler that passes no metadata', () => {
    const context = { kind: 'field', name: 'pool', static: false, private: false };
    expect(() => Autowired('pool')(undefined, context as never)).to.throw(TypeError, 'TypeScript 5.2');
  });

  it('leaves the class and its methods as they were', () => {
    const start = function () {};
    class Job {}
    Object.assign(Job.prototype, { start });
    const before = Object.getOwnPropertyDescriptors(Job.prototype);
    expect([Order(1)(Job), PostConstruct()(Job.prototype, 'start', { value: start })]).to.eql([undefined, undefined]);
    expect(Object.getOwnPropertyDescriptors(Job.prototype)).to.eql(before);
  });

  for (const [dialect, options] of Object.entries(DIALECTS)) {
    it(`says where it goes when it is in the wrong place (${dialect})`, () => {
      const load = (source: string) => () => compile(source, options);
      expect(load('class A { @PostConstruct() ready = true; }')).to.throw(TypeError, /field \(ready\).*method/);
      expect(load("class A { @Autowired('a') get pool() { return 1; } }")).to.throw(
        TypeError,
        /getter \(pool\).*field/,
      );
      expect(load("@Value('a') class A {}")).to.throw(TypeError, /@Value cannot mark this class/);
    });
  }
});
