import { type Token, token } from 'beanloom';
import { expect } from 'chai';

describe('a token', () => {
  it('prints as its name', () => {
    const Clock: Token<Date> = token('Clock');
    expect(`${Clock}`).to.equal('Clock');
  });

  it('is refused without a name', () => {
    expect(() => token('')).to.throw(TypeError, "token<Clock>('Clock')");
  });
});
