// Cold work, done once in a process. Importing the library and compiling the generated source are not timed.
import assert from 'node:assert/strict';
import * as graphs from '../graphs.js';
import { load } from '../libraries/index.js';
import { liveHeap } from '../measure.js';
import { compileClasses } from '../source.js';

async function timeStart(name, beans, arrange = (classes) => classes) {
  const library = await load(name);
  const made = { count: 0 };
  const define = compileClasses(library, beans, made);
  await liveHeap();
  const start = performance.now();
  const classes = define();
  const container = await library.start(arrange(classes), beans);
  const time = performance.now() - start;
  assert.equal(made.count, beans.length, 'not every singleton was made exactly once');
  const instances = classes.map((type) => container.get(typeof container.keys[0] === 'string' ? type.name : type));
  graphs.checkShared(beans, classes, instances);
  return { time, instances };
}

export async function application(name, size) {
  return (await timeStart(name, graphs.application(size))).time;
}

export async function asyncInits(name) {
  return (await timeStart(name, graphs.independent(100, { init: 'async' }))).time;
}

/** Dependents are registered first, so the container meets the whole depth of the graph at once. */
export async function scale(name, shape, size) {
  return (await timeStart(name, graphs[shape](size), (classes) => classes.toReversed())).time;
}

// Bean120* is Bean120, and Bean1200 to Bean1209. The last form names no class, so it rules none out.
const POINTCUT_FORMS = [
  { matches: 11, text: (n) => `execution(* Bean${n}*.find*(..))` },
  { matches: 11, text: (n) => `within(Bean${n}*) && execution(* save(..))` },
  { matches: 11, text: (n) => `bean(bean${n}*) && execution(* remove(*))` },
  { matches: 11, text: (n) => `Bean${n}*.count` },
  { matches: 15, text: (n) => `execution(* task${n}(..))` },
];

export async function pointcuts(name) {
  const beans = graphs
    .application(7500)
    .map((bean) => ({ ...bean, methods: ['findAll', 'save', 'remove', 'count', `task${bean.id % 500}`] }));
  const forms = Array.from({ length: 115 }, (_, n) => POINTCUT_FORMS[n % POINTCUT_FORMS.length]);
  const counter = { calls: 0 };
  const texts = forms.map((form, n) => form.text(100 + n * 3));
  const defineAspects = (await load(name)).compileAspects(texts, counter);
  const { time, instances } = await timeStart(name, beans, (classes) => [...classes, ...defineAspects()]);
  for (const { id, methods } of beans) for (const method of methods) assert.equal(instances[id][method](1), 2);
  const expectedCalls = forms.reduce((sum, form) => sum + form.matches, 0);
  assert.equal(counter.calls, expectedCalls);
  return time;
}
