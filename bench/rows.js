// A row is one kind of work, and a cell is a row for one library.
//   work     the module in work/, its function, and the arguments that follow the library's name
//   targets  { max } limits the figure itself. With `of` it limits the ratio to 'peer' (the best one) or to a library,
//            and with `ofRow` the ratio to another row. With no `max` the ratio is only shown.
//   brief    what to call the row where another is compared with it, unless it is the same work at a tenth of the size
//   maxRuns  for work that is slow, or gives the same figure each time

const PEERS = ['inversify', 'inversify-jit', 'tsyringe', 'awilix', 'nestjs', 'loopback'];
const CONTAINERS = ['beanloom', ...PEERS];
const PACKAGES = ['beanloom', 'inversify', 'tsyringe', 'awilix', 'nestjs', 'loopback', 'aspectjs'];
const LEVEL_HEAP = [{ max: 200_000 }];

// Not toLocaleString(), which would load locale data into the process of every cell.
const thousands = (count) => String(count).replace(/\B(?=(\d{3})+$)/g, ',');

const lookup = (title, work, max) => ({
  title,
  unit: 'ns',
  work: ['lookups', work],
  libraries: [...CONTAINERS, 'baseline'],
  targets: [{ of: 'peer', max }],
});

const startUp = (size, targets, maxRuns) => ({
  title: `Decorate, register and start ${thousands(size)} singletons, cold`,
  unit: 'ms',
  work: ['start-up', 'application', size],
  libraries: [...CONTAINERS, 'beanloom-standard', 'baseline'],
  targets,
  maxRuns,
});

// AspectJS and Midway rewrite the methods that they advise, and have no proxy for the others to go through.
const ADVICE_PEERS = { advised: ['loopback', 'aspectjs', 'midway'], awaited: ['midway'], unadvised: ['loopback'] };

const call = (title, count, method, max, ...targets) => ({
  title,
  unit: 'ns',
  work: ['advice', 'call', count, method],
  libraries: ['beanloom', ...ADVICE_PEERS[method], 'baseline'],
  targets: [{ of: 'baseline', max }, ...targets, { of: 'peer' }],
  baseline: 'a bare Proxy',
});

const callInTurn = (title, count, method) => ({
  title: `${title}, eight classes in turn`,
  unit: 'ns',
  work: ['advice', 'callInTurn', count, method],
  libraries: ['beanloom', 'midway', 'baseline'],
  targets: [{ of: 'baseline' }, { of: 'midway' }],
  baseline: 'a bare Proxy',
});

const overhead = (title, batch, max) => ({
  title,
  unit: 'times',
  work: ['transaction', 'overhead', batch],
  libraries: ['beanloom', 'nestjs-cls'],
  targets: [...(max === undefined ? [] : [{ max }]), { of: 'nestjs-cls' }],
  maxRuns: 3,
});

const traced = (what, method) => ({
  title: `${what} with \`@Traced\`, against \`startActiveSpan\` by hand`,
  unit: 'times',
  work: ['tracing', 'overhead', method],
  libraries: ['beanloom'],
  targets: [{ max: 1.2 }],
  maxRuns: 3,
});

const readyMade = (title, peer, ...work) => ({
  title,
  unit: 'ns',
  work: ['ready-made', ...work],
  libraries: ['beanloom', peer],
  targets: [{ of: peer, max: 1 }],
});

const inPlace = (title, method, max) => ({
  title,
  unit: 'ns',
  work: ['guest', 'inPlace', method],
  libraries: ['beanloom', 'midway'],
  targets: [{ of: 'midway', max }],
});

const nestStart = (advised, max) => ({
  title: `Start 1,000 Nest providers with the bridge and an aspect on ${thousands(advised)} of them, cold`,
  unit: 'ms',
  work: ['guest', 'nestStart', advised],
  libraries: ['beanloom', 'nestjs'],
  targets: [{ of: 'nestjs', max }],
});

const scale = (shape, size, targets) => ({
  title: `Start ${thousands(size)} beans as one ${shape}`,
  unit: 'ms',
  work: ['start-up', 'scale', shape, size],
  libraries: ['beanloom'],
  targets,
  maxRuns: size > 10_000 ? 1 : 3,
});

const scales = (shape) => ({
  [`${shape}-10k`]: scale(shape, 10_000, []),
  [`${shape}-100k`]: scale(shape, 100_000, [{ ofRow: `${shape}-10k`, max: 15 }]),
});

/** Two rows for a case of growth. Linear work takes about 10 times as long in the second, and quadratic 100. */
function growth(what, usual, title, work = ['growth', 'grow', what]) {
  const row = (count, targets) => ({
    title: `${thousands(count)} ${title}`,
    unit: 'ms',
    work: [...work, usual, count],
    libraries: ['beanloom'],
    targets,
    maxRuns: 1,
  });
  return {
    [`grow-${what}`]: row(usual, []),
    [`grow-${what}-10x`]: row(usual * 10, [{ ofRow: `grow-${what}`, max: 20 }]),
  };
}

const bundleOf = (name, max) => ({
  title: `Minified bundle of \`${name}\` alone`,
  unit: 'B',
  work: ['package', 'bundleSize', { only: name }],
  libraries: ['beanloom'],
  targets: [{ max }],
  maxRuns: 1,
});

const bundle = (title, gzip) => ({
  title,
  unit: 'B',
  work: ['package', 'bundleSize', { gzip }],
  libraries: PACKAGES,
  targets: [{ of: 'peer' }],
  maxRuns: 1,
});

const heapGrowth = (what, work) => ({
  title: `Heap growth over ${what}`,
  unit: 'B',
  work: ['heap', work],
  libraries: ['beanloom'],
  targets: LEVEL_HEAP,
  // So a ratio to another build would say nothing.
  isAroundZero: true,
  maxRuns: 1,
});

/** Every row by its name, in the order of the report. */
export const ROWS = {
  singleton: lookup('Get a singleton by class', 'singleton', 0.6),
  prototype: lookup('Create a prototype with no dependencies', 'prototype', 0.9),
  'prototype-bare': {
    ...lookup('Create a bare prototype, one class in a loop', 'barePrototype', 0.9),
    brief: 'a bare prototype',
  },
  'prototype-tree': lookup('Create a tree of 13 prototypes', 'prototypeTree', 0.7),
  'start-1k': startUp(1000, [{ of: 'tsyringe', max: 2.2 }]),
  'start-10k': startUp(
    10_000,
    [{ of: 'tsyringe', max: 1.7 }, ...['inversify', 'inversify-jit', 'loopback'].map((of) => ({ of, max: 1 }))],
    3,
  ),
  'advice-1': call('Call through one around advice', 1, 'advised', 2, { of: 'midway', max: 0.9 }),
  'advice-async': call('Await an async method through one around advice', 1, 'awaited', 2, { of: 'midway', max: 0.9 }),
  'advice-5': call('Call through five around advices', 5, 'advised', 5),
  'advice-1-mixed': callInTurn('Call through one around advice', 1, 'advised'),
  'advice-async-mixed': callInTurn('Await an async method through one around advice', 1, 'awaited'),
  'advice-5-mixed': callInTurn('Call through five around advices', 5, 'advised'),
  unadvised: call('Call an unadvised method of a proxy', 1, 'unadvised', 1.5),
  'in-place': inPlace('Call through one around advice, in place', 'advised', 0.8),
  'in-place-async': inPlace('Await an async method through one around advice, in place', 'awaited'),
  'nest-start': nestStart(100, 1.1),
  'nest-start-all': nestStart(1000),
  'request-scope': {
    ...lookup('Open a request scope, create three beans, close it', 'requestScope', 1),
    libraries: CONTAINERS,
  },
  import: {
    title: 'Import the root entry',
    unit: 'ms',
    work: ['package', 'importTime'],
    libraries: PACKAGES,
    targets: [{ of: 'tsyringe', max: 1 }, { of: 'inversify', max: 0.5 }, { of: 'peer' }],
  },
  'prototype-init': {
    title: 'Create a prototype with an init hook',
    unit: 'ns',
    work: ['lookups', 'prototype', 'sync'],
    libraries: ['beanloom', 'inversify', 'inversify-jit'],
    targets: [{ of: 'peer' }],
  },
  'prototype-advised': {
    title: 'Create a prototype with advice',
    unit: 'ns',
    work: ['advice', 'prototype'],
    libraries: ['beanloom', 'loopback', 'baseline'],
    targets: [{ ofRow: 'prototype-bare', max: 10 }, { of: 'peer' }],
  },
  'prototype-factory': {
    title: 'Create a prototype from a factory',
    unit: 'ns',
    work: ['lookups', 'factoryPrototype'],
    libraries: ['beanloom'],
    targets: [{ ofRow: 'prototype-bare', max: 3 }],
  },
  transaction: overhead('Commit one INSERT with `@Transactional`, against BEGIN and COMMIT by hand', 'commits', 1.1),
  'transaction-ambient': overhead('One INSERT through the ambient pool, against the plain pool', 'statements', 1.05),
  'transaction-statement': overhead(
    'One INSERT through the ambient pool in a transaction, against its plain client',
    'statementsInTransaction',
  ),
  traced: traced('Call a method', 'plain'),
  'traced-async': traced('Await a method', 'awaited'),
  'cache-hit': readyMade('Await a `@Cacheable` hit', 'cache-manager', 'cacheHit'),
  retry: readyMade('Await a `@Retryable` call that succeeds at once', 'cockatiel', 'retry'),
  'retry-watched': readyMade('The same `@Retryable` call, once a transaction has run', 'cockatiel', 'retry', true),
  'async-init': {
    title: 'Start 100 beans with 50 ms async inits',
    unit: 'ms',
    work: ['start-up', 'asyncInits'],
    libraries: ['beanloom', 'inversify', 'nestjs'],
    targets: [{ max: 150 }],
    maxRuns: 3,
  },
  pointcuts: {
    title: 'Start 7,500 beans with 115 pointcuts',
    unit: 'ms',
    work: ['start-up', 'pointcuts'],
    libraries: ['beanloom'],
    targets: [],
    maxRuns: 3,
  },
  ...scales('tree'),
  ...scales('chain'),
  ...scales('cycle'),
  ...growth('qualifiers', 300, 'beans of one type, each injected by a qualifier'),
  ...growth('primary', 300, 'beans of one type, and as many points that take the primary one'),
  ...growth('collection', 500, 'ordered beans in one collection'),
  ...growth('aliases', 300, 'beans of one type, each injected by an alias'),
  ...growth('alias-chain', 300, 'aliases in one chain'),
  ...growth('listeners', 1000, 'listeners, added, called and removed'),
  ...growth('event-classes', 300, 'classes of events, each with a listener bean'),
  ...growth('definition-parents', 150, 'definitions in one chain of parents'),
  ...growth('missing-parent', 150, 'definitions in one chain of parents, the last of which is missing'),
  ...growth('parent-contexts', 20, 'contexts in one chain of parents'),
  ...growth('property-sources', 300, 'property sources, and 100 keys from the last ones'),
  ...growth('placeholders', 500, 'placeholders'),
  ...growth('yaml-file', 1000, 'beans in a YAML file', ['config', 'load', 'yaml']),
  ...growth('json-file', 1000, 'beans in a JSON file', ['config', 'load', 'json']),
  ...growth('xml-file', 1000, 'beans in an XML file', ['config', 'load', 'xml']),
  ...growth('properties-file', 5000, 'keys in a `.properties` file', ['config', 'load', 'properties']),
  ...growth('env-file', 5000, 'keys in a `.env` file', ['config', 'load', 'env']),
  ...growth('profiles', 300, 'active profiles, each tested'),
  ...growth('missing-beans', 200, 'missing beans in a report'),
  ...growth('missing-placeholders', 100, 'missing placeholders in a report'),
  ...growth('required-properties', 100, 'missing required properties'),
  ...growth('depends-on', 500, 'beans in one `dependsOn`, and `describe()`'),
  ...growth('bean-methods', 300, '`@Bean` methods of one class'),
  ...growth('untyped-factories', 300, 'factories with no type, and as many points by type'),
  ...growth('destroy-callbacks', 500, 'destroy callbacks in one chain'),
  ...growth('late-definitions', 200, 'definitions added, used and removed after the start'),
  ...growth('fakes', 300, 'replaced beans'),
  ...growth('post-processors', 300, 'post-processors'),
  ...growth('advisors', 100, 'advisors, each for a bean of its own'),
  ...growth('named-pointcuts', 100, 'named pointcuts'),
  ...growth('advised-methods', 500, 'advised methods of one class'),
  'heap-singleton': {
    title: 'Retained heap per singleton, with its class',
    unit: 'B',
    work: ['heap', 'perSingleton'],
    libraries: [...CONTAINERS, 'beanloom-standard', 'baseline'],
    targets: [{ of: 'peer', max: 1 }],
    maxRuns: 1,
  },
  'heap-prototypes': heapGrowth('1,000,000 prototypes', 'prototypes'),
  'heap-requests': heapGrowth('100,000 request scopes', 'requestScopes'),
  'heap-children': heapGrowth('1,000 closed child contexts', 'childContexts'),
  bundle: bundle('Minified bundle', false),
  'bundle-gzip': bundle('Minified bundle, gzipped', true),
  'bundle-token': bundleOf('token', 5000),
  'bundle-proxy-factory': bundleOf('ProxyFactory', 90_000),
};
