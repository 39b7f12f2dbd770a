import assert from 'node:assert/strict';
import { load } from '../libraries/index.js';
import { timeHot } from '../measure.js';
import { compile } from '../source.js';

async function advised(name, count, scope) {
  const counter = { calls: 0 };
  const get = await (await load(name)).advise(count, counter, scope);
  const check = async (service, method) => {
    counter.calls = 0;
    assert.equal(await service[method](41), 42);
    assert.equal(counter.calls, method !== 'unadvised' && name !== 'baseline' ? count : 0);
  };
  return { get, check };
}

const CALLS = {
  advised: (service) => (i) => service.advised(i),
  awaited: (service) => (i) => service.awaited(i),
  unadvised: (service) => (i) => service.unadvised(i),
};

export async function call(name, count, method) {
  const { get, check } = await advised(name, count, 'singleton');
  const service = get();
  const time = await timeHot(CALLS[method](service));
  await check(service, method);
  return time;
}

/** With several classes and aspects V8 cannot inline the advice, as in most applications. */
export async function callInTurn(name, count, method) {
  const all = [];
  while (all.length < 8) all.push(await advised(name, count, 'singleton'));
  const services = all.map(({ get }) => get());
  const cases = services.map((_, n) => `case ${n}: return services[${n}].${method}(i);`);
  const time = await timeHot(compile(`return (i) => { switch (i & 7) { ${cases.join(' ')} } };`, { services })());
  for (const [n, { check }] of all.entries()) await check(services[n], method);
  return time;
}

export async function prototype(name) {
  const { get, check } = await advised(name, 1, 'prototype');
  const time = await timeHot(get);
  assert.ok(get() !== get());
  await check(get(), 'advised');
  return time;
}
