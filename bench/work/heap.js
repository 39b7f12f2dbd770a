import assert from 'node:assert/strict';
import * as graphs from '../graphs.js';
import { load } from '../libraries/index.js';
import { liveHeap, median, repeater } from '../measure.js';
import { compileClasses } from '../source.js';
import { started } from './lookups.js';

/** Bytes for each singleton: its class, metadata, registration and instance. */
export async function perSingleton(name) {
  const beans = graphs.application(5000);
  const library = await load(name);
  const define = compileClasses(library, beans);
  const before = await liveHeap();
  const classes = define();
  const { keys, get } = await library.start(classes, beans);
  const after = await liveHeap();
  graphs.checkShared(beans, classes, keys.map(get));
  // Were the generated source collected in between, its size would be taken off the figure.
  assert.ok(define);
  return (after - before) / beans.length;
}

/** The median growth of several passes after the first. A leak grows in each; caches and compiled code in only a few. */
async function growth(operation, count, passes = 3) {
  const run = await repeater(operation);
  const levels = [];
  while (levels.length <= passes) {
    await run(count);
    levels.push(await liveHeap());
  }
  return median(levels.slice(1).map((level, pass) => level - levels[pass]));
}

export async function prototypes(name) {
  const beans = graphs.independent(1, { scope: 'prototype', init: 'sync' });
  const { classes, keys, get } = await started(name, beans);
  const bytes = await growth(() => get(keys[0]), 1_000_000);
  graphs.checkFresh(beans, classes, 0, get(keys[0]), get(keys[0]));
  return bytes;
}

export async function requestScopes(name) {
  const beans = graphs.request();
  const { classes, inRequest } = await started(name, beans);
  const bytes = await growth(inRequest, 100_000);
  graphs.checkShared(beans, classes, await inRequest());
  return bytes;
}

export async function childContexts(name) {
  const { ApplicationContext } = await import('beanloom');
  const library = await load(name);
  const beans = graphs.application(10);
  const classes = compileClasses(library, beans)();
  const { context: parent } = await library.start(classes.slice(0, 5));
  const useChild = async () => {
    const child = new ApplicationContext({ parent }).register(...classes.slice(5));
    await child.refresh();
    const instances = classes.map((type) => child.getBean(type));
    graphs.checkShared(beans, classes, instances);
    await child.close();
  };
  const bytes = await growth(useChild, 1000, 5);
  await parent.close();
  return bytes;
}
