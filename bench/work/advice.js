import assert from 'node:assert/strict';
import { load } from '../libraries/index.js';
import { timeHot } from '../measure.js';

async function advised(name, count, scope) {
  const counter = { calls: 0 };
  const get = await (await load(name)).advise(count, counter, scope);
  const check = (service, method) => {
    counter.calls = 0;
    assert.equal(service[method](41), 42);
    assert.equal(counter.calls, method === 'advised' && name !== 'baseline' ? count : 0);
  };
  return { get, check };
}

export async function call(name, count, method) {
  const { get, check } = await advised(name, count, 'singleton');
  const service = get();
  const time = await timeHot(method === 'advised' ? (i) => service.advised(i) : (i) => service.unadvised(i));
  check(service, method);
  return time;
}

export async function prototype(name) {
  const { get, check } = await advised(name, 1, 'prototype');
  const time = await timeHot(get);
  assert.ok(get() !== get());
  check(get(), 'advised');
  return time;
}
