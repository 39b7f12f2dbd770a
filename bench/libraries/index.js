// Each name has a module in this folder, which only the process of a cell loads. Such a module exports what its rows use:
//   api                           what generated code may name
//   decorators(bean)              the source of a bean's decorators: { onClass, onParameter, onInit, onField, members }
//   start(classes, beans)         registers the beans and makes every singleton: { keys, get(key), inRequest() }
//   advise(count, counter, scope) a function that gives an object whose `advised` and `awaited` methods have `count` around advices

/** `packages` are what an application has to import. */
export const LIBRARIES = {
  beanloom: { title: 'beanloom', role: 'subject', packages: ['beanloom'] },
  'beanloom-standard': { title: 'beanloom, standard decorators', role: 'subject', packages: [] },
  // With --against, the cells of `beanloom` run on another build too. It has no module of its own.
  other: { title: 'beanloom, other build', role: 'other', packages: [] },
  inversify: { title: 'Inversify', role: 'peer', packages: ['inversify'] },
  'inversify-jit': { title: 'Inversify, code generation', role: 'peer', packages: [] },
  tsyringe: { title: 'tsyringe', role: 'peer', packages: ['reflect-metadata', 'tsyringe'] },
  awilix: { title: 'Awilix', role: 'peer', packages: ['awilix'] },
  nestjs: { title: 'NestJS', role: 'peer', packages: ['@nestjs/common', '@nestjs/core'] },
  // Only in the transaction rows, which set it up themselves.
  'nestjs-cls': { title: 'nestjs-cls', role: 'peer', packages: ['nestjs-cls', '@nestjs-cls/transactional'] },
  // Only in the rows of ready-made advice, which do so too.
  'cache-manager': { title: 'cache-manager', role: 'peer', packages: ['cache-manager'] },
  cockatiel: { title: 'cockatiel', role: 'peer', packages: ['cockatiel'] },
  loopback: { title: 'LoopBack', role: 'peer', packages: ['@loopback/context'] },
  aspectjs: { title: 'AspectJS', role: 'peer', packages: ['@aspectjs/common', '@aspectjs/core'] },
  midway: { title: 'Midway', role: 'peer', packages: ['@midwayjs/core'] },
  baseline: { title: 'Baseline', role: 'baseline', packages: [] },
};

/** Imports the module of a library. */
export const load = (name) => import(`./${name}.js`);
