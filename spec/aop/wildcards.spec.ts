import { ProxyFactory } from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { minimatch } from 'minimatch';
import { noting } from './support.js';

describe('a name pattern', () => {
  it('selects the methods that minimatch would', () => {
    const piece = fc.constantFrom('a', 'b', 'C', '*', '?', '[ab]', '[!a]', '[a-c]', '[A-Z]', '{a,bC}', '{*b,C?}');
    const pattern = fc.array(piece, { minLength: 1, maxLength: 5 }).map((pieces) => pieces.join(''));
    const name = fc.string({ unit: fc.constantFrom('a', 'b', 'C'), minLength: 1, maxLength: 5 });
    fc.assert(
      fc.property(pattern, fc.uniqueArray(name, { minLength: 10 }), (glob, names) => {
        const log: string[] = [];
        const target = Object.fromEntries(names.map((each) => [each, () => undefined]));
        const advisor = {
          pointcut: `execution(* a${glob}(..)) || execution(* b${glob}(..))`,
          interceptor: noting(log),
        };
        const proxy = new ProxyFactory(target).addAdvice(advisor).getProxy();
        for (const each of names) proxy[each]();
        expect(log).to.eql(names.filter((each) => minimatch(each, `[ab]${glob}`)).map((each) => `advice ${each}`));
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});
