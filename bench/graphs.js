// A graph is a list of beans: { id, scope, needs, next?, init?, methods? }. `needs` are the ids of the constructor's
// arguments, always lower than the bean's own, and `next` is the id of an injected field.
import assert from 'node:assert/strict';

const graph = (size, describe) =>
  Array.from({ length: size }, (_, id) => ({ id, scope: 'singleton', needs: [], ...describe(id) }));

/** Beans that need nothing. */
export const independent = (size, traits) => graph(size, () => traits);

/** Singletons with up to two dependencies each, shallow enough for a container that recurses. */
export const application = (size) =>
  graph(size, (id) => ({ needs: id === 0 ? [] : [...new Set([Math.floor(id / 2), Math.floor(id / 3)])] }));

/** The last bean is the root. */
export const tree = (size, width = 2, scope = 'singleton') =>
  graph(size, (id) => {
    const firstChild = size - 2 - (size - 1 - id) * width;
    return { scope, needs: Array.from({ length: width }, (_, n) => firstChild - n).filter((child) => child >= 0) };
  });

/** Each bean takes the one before it. */
export const chain = (size) => graph(size, (id) => ({ needs: id === 0 ? [] : [id - 1] }));

/** One loop of fields through all the beans. */
export const cycle = (size) => graph(size, (id) => ({ next: (id + 1) % size }));

/** Three beans, each of which takes those before it. */
export const request = () => graph(3, (id) => ({ scope: 'request', needs: [0, 1].slice(0, id) }));

/** Checks that each instance has its class, is initialised, and holds the very instances that it needs. */
export function checkShared(beans, classes, instances) {
  for (const { id, needs, next, init } of beans) {
    const instance = instances[id];
    assert.ok(instance instanceof classes[id], `bean ${id} has the wrong class`);
    const isWired = needs.every((needed, position) => instance[`dependency${position}`] === instances[needed]);
    assert.ok(isWired && (next === undefined || instance.next === instances[next]), `bean ${id} is wrongly wired`);
    assert.ok(!init || instance.ready, `bean ${id} is not initialised`);
  }
}

/** Checks that two results for one prototype are complete, and share no object. */
export function checkFresh(beans, classes, id, one, other) {
  assert.ok(one instanceof classes[id] && other instanceof classes[id], `bean ${id} has the wrong class`);
  assert.ok(one !== other, `bean ${id} was reused`);
  assert.ok(!beans[id].init || (one.ready && other.ready), `bean ${id} is not initialised`);
  beans[id].needs.forEach((needed, position) =>
    checkFresh(beans, classes, needed, one[`dependency${position}`], other[`dependency${position}`]),
  );
}
