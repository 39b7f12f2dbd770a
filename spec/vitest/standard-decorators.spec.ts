import { standardDecorators } from 'beanloom/vitest';
import { expect } from 'chai';

// Vitest itself runs the plugin in spec/toolchains.
describe('the Vitest plugin', () => {
  const { transform } = standardDecorators();
  const decorated = `const mark = (_, { name }) => void seen.push(name);
    /** Marked. */ @mark class Orders { @mark place() {} }
    seen.push(Orders.name);`;

  for (const id of ['/app/a.ts', '/app/a.mts', '/app/a.tsx', '/app/a.js', '/app/a.ts?v=1']) {
    it(`makes the decorators of ${id} run on Node, with a source map`, async () => {
      const { code, map } = (await transform(decorated, id))!;
      const seen: string[] = [];
      new Function('seen', code)(seen);
      expect(seen).to.eql(['place', 'Orders', 'Orders']);
      expect(JSON.parse(map).sources).to.eql([id.split('?')[0]]);
    });
  }

  it('keeps import attributes', async () => {
    const { code } = (await transform(`import a from './a.json' with { type: 'json' }; ${decorated}`, '/app/a.ts'))!;
    expect(code).to.include('with { type: "json" }');
  });

  it('leaves alone packages, other kinds of file, and code with no decorator', async () => {
    expect(await transform(decorated, '/app/node_modules/library/index.js')).to.equal(null);
    expect(await transform('@media print {}', '/app/a.css')).to.equal(null);
    expect(await transform(`import '@acme/shop'; /** @param a */ mail('ann@acme');`, '/app/a.ts')).to.equal(null);
  });
});
