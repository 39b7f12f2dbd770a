import { token } from 'beanloom';
import { expect } from 'chai';

describe('a token', () => {
  it('prints as its name', () => {
    expect(`${token('Clock')}`).to.equal('Clock');
  });

  it('is refused without a name', () => {
    expect(() => token('')).to.throw(TypeError, "token<Clock>('Clock')");
  });
});
