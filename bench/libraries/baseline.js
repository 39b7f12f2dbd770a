// The same work with no library: a Map of singletons, plain `new`, and a Proxy that only forwards.
import { classOf, compile } from '../source.js';

export const decorators = () => ({});

export function start(classes, beans) {
  if (beans[0].scope === 'prototype') {
    const construct = (id) => `new Class${id}(${beans[id].needs.map(construct)})`;
    const constants = beans.map(({ id }) => `const Class${id} = ${classOf(id)};`);
    const cases = beans.map(({ id }) => `case ${id}: return ${construct(id)};`);
    const get = compile(`${constants.join('')} return (id) => { switch (id) { ${cases.join('')} } };`, { classes })();
    return { keys: beans.map(({ id }) => id), get };
  }
  const singletons = new Map();
  for (const { id, needs } of beans) {
    singletons.set(classes[id], new classes[id](...needs.map((needed) => singletons.get(classes[needed]))));
  }
  return { keys: classes, get: (key) => singletons.get(key) };
}

export function advise() {
  class Service {
    advised(value) {
      return value + 1;
    }
    async awaited(value) {
      return value + 1;
    }
    unadvised(value) {
      return value + 1;
    }
  }
  const handler = { get: (target, key) => target[key] };
  return () => new Proxy(new Service(), handler);
}
