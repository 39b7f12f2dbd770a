// Hot lookups. Results are checked after the timing, when the library is on its fastest path.
import assert from 'node:assert/strict';
import * as graphs from '../graphs.js';
import { load } from '../libraries/index.js';
import { timeHot } from '../measure.js';
import { compileClasses } from '../source.js';

// Lookups take turns among this many classes, so that remembering the last one gains nothing. A power of two.
const TURNS = 8;

/** Defines the classes of a graph, and starts a library's container with them. */
export async function started(name, beans) {
  const library = await load(name);
  const classes = compileClasses(library, beans)();
  return { classes, ...(await library.start(classes, beans)) };
}

export async function singleton(name) {
  const beans = graphs.application(100);
  const { classes, keys, get } = await started(name, beans);
  const wanted = keys.slice(-TURNS);
  const time = await timeHot((i) => get(wanted[i & (TURNS - 1)]));
  graphs.checkShared(beans, classes, keys.map(get));
  assert.ok(wanted.every((key) => get(key) === get(key)));
  return time;
}

export async function prototype(name, init) {
  const beans = graphs.independent(TURNS, { scope: 'prototype', init });
  const { classes, keys, get } = await started(name, beans);
  const time = await timeHot((i) => get(keys[i & (TURNS - 1)]));
  for (const { id } of beans) graphs.checkFresh(beans, classes, id, await get(keys[id]), await get(keys[id]));
  return time;
}

export async function barePrototype(name) {
  const beans = graphs.independent(1, { scope: 'prototype' });
  const { classes, keys, get } = await started(name, beans);
  const [key] = keys;
  const time = await timeHot(() => get(key));
  graphs.checkFresh(beans, classes, 0, await get(key), await get(key));
  return time;
}

export async function factoryPrototype() {
  const { ApplicationContext } = await import('beanloom');
  class Order {}
  const context = new ApplicationContext();
  context.registerBeanDefinition('order', { factory: () => new Order(), type: Order, scope: 'prototype' });
  await context.refresh();
  const get = () => context.getBean(Order);
  const time = await timeHot(get);
  assert.ok(get() instanceof Order && get() !== get());
  return time;
}

export async function prototypeTree(name) {
  const beans = graphs.tree(13, 3, 'prototype');
  const { classes, keys, get } = await started(name, beans);
  const root = keys.at(-1);
  const time = await timeHot(() => get(root));
  graphs.checkFresh(beans, classes, beans.length - 1, await get(root), await get(root));
  return time;
}

export async function requestScope(name) {
  const beans = graphs.request();
  const { classes, inRequest } = await started(name, beans);
  const time = await timeHot(inRequest);
  const [one, other] = [await inRequest(), await inRequest()];
  graphs.checkShared(beans, classes, one);
  graphs.checkFresh(beans, classes, beans.length - 1, one.at(-1), other.at(-1));
  return time;
}
