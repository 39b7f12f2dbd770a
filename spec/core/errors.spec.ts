import * as beanloom from 'beanloom';
import { BeanloomError, PointcutSyntaxError } from 'beanloom';
import { expect } from 'chai';

describe('an error', () => {
  it('has its cause, path, source and remedy as fields and in its message', () => {
    const details = {
      beanName: 'b',
      path: ['a', 'field b', 'b'],
      source: 'beans.yaml:1:1',
      remedy: 'Mend it.',
      cause: 0,
    };
    const error = new BeanloomError('It broke.', details);
    expect(error).to.deep.include({ problem: 'It broke.', ...details });
    expect(error.message).to.equal('It broke.\n  needed by: a -> field b -> b\n  at: beans.yaml:1:1\n  Mend it.');
  });

  it('shows only the ends of a very long path', () => {
    const path = Array.from({ length: 10_000 }, (_, at) => `bean${at}`);
    const { message } = new BeanloomError('It broke.', { path });
    expect(message).to.include('bean0 ->').and.include('-> bean9999').and.have.length.below(1000);
  });

  it('is named after its class, in its stack too, and has a code of its own', () => {
    const classes = Object.entries(beanloom as Record<string, any>).filter(
      ([, value]) => value?.prototype instanceof BeanloomError,
    );
    const errors = classes.map(([, type]) =>
      type === PointcutSyntaxError ? new type('problem', 'within(', 8) : new type('problem', []),
    );
    expect(errors.map(({ name }) => name)).to.eql(classes.map(([name]) => name));
    expect(new Set(errors.map(({ code }) => code)).size).to.equal(classes.length);
    for (const { name, stack } of errors) expect(stack.split(':')[0]).to.equal(name);
  });
});
