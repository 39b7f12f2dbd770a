// The objects of an application that are no providers, and that Nest does not show to an instrument.
import { isProxy } from 'node:util/types';
import {
  ENTRY_PROVIDER_WATERMARK,
  EXCEPTION_FILTERS_METADATA,
  GUARDS_METADATA,
  INJECTABLE_WATERMARK,
  INTERCEPTORS_METADATA,
  PIPES_METADATA,
  ROUTE_ARGS_METADATA,
} from '@nestjs/common/constants.js';
import { ModuleRef } from '@nestjs/core';
import { Injector } from '@nestjs/core/injector/injector.js';
import { modelOfClass } from '../aop/class-model.js';
import { type AbstractClass, classOf } from '../core/types.js';
import type { NestModule, Provider } from './providers.js';

const ENHANCERS = [GUARDS_METADATA, INTERCEPTORS_METADATA, PIPES_METADATA, EXCEPTION_FILTERS_METADATA];
/** What `@Resolver` and `@WebSocketGateway` put on a class. */
const HANDLER_MARKS = [ENTRY_PROVIDER_WATERMARK, 'graphql:resolver_type', 'websockets:is_gateway'];
/** A value may be a large table, which is not read to its end. */
const MOST_CONTENTS = 10_000;

/** Whether Nest may route to a provider. To read each method of each `@Injectable` would slow the start for nothing. */
export function mayHandle({ type, wrapper }: Provider): boolean {
  if (type === undefined) return false;
  if (!Reflect.hasOwnMetadata(INJECTABLE_WATERMARK, type)) return true;
  return wrapper.host!.controllers.has(type) || HANDLER_MARKS.some((mark) => Reflect.hasOwnMetadata(mark, type));
}

/** The guards, interceptors, pipes and filters that a class names as objects, as in `@UseGuards(new Guard())`. */
export function enhancersOf(type: AbstractClass): object[] {
  const listedOn = (holder: object | undefined): unknown[] =>
    ENHANCERS.flatMap((key): unknown => holder && Reflect.getMetadata(key, holder));
  const ofMethods = [...modelOfClass(type).methods.values()].flatMap(({ key, fn }) => {
    const parameters = (Reflect.getMetadata(ROUTE_ARGS_METADATA, type, key) ?? {}) as Record<
      string,
      { pipes?: unknown[] }
    >;
    return [...listedOn(fn), ...Object.values(parameters).flatMap(({ pipes = [] }) => pipes)];
  });
  return [...listedOn(type), ...ofMethods].filter(isInstance);
}

/** The instances of classes inside an array, a plain object, a `Map` or a `Set`, at any depth. It runs no getter. */
export function contentsOf(value: object): object[] {
  if (isProxy(value) || membersOf(value) === undefined) return [];
  const found: object[] = [];
  const reached = new Set([value]);
  let room = MOST_CONTENTS;
  for (const each of reached) {
    if (isProxy(each)) continue;
    const members = membersOf(each);
    if (members === undefined) found.push(each);
    for (const member of members ?? []) {
      if (room-- <= 0) break;
      if (isInstance(member)) reached.add(member);
    }
  }
  return found;
}

function membersOf(holder: object): Iterable<unknown> | undefined {
  if (holder instanceof Map || holder instanceof Set) return holder.values();
  if (Array.isArray(holder)) return holder as unknown[];
  return classOf(holder) === Object ? dataOf(holder) : undefined;
}

function* dataOf(holder: object): Iterable<unknown> {
  for (const key of Reflect.ownKeys(holder)) yield Object.getOwnPropertyDescriptor(holder, key)!.value;
}

/** Has what `moduleRef.create()` makes pass through `advise`. Only this module's own `ModuleRef` changes, and no class. */
export function watchCreations(module: NestModule, advise: (instance: object) => void): void {
  const moduleRef = module.providers.get(ModuleRef)!.instance as ModuleRef;
  const create = moduleRef.create.bind(moduleRef);
  moduleRef.create = async (...args) => {
    const instance = await create(...args);
    advise(instance as object);
    return instance;
  };
}

/**
 * @nestjs/graphql, @nestjs/event-emitter and @nestjs/bullmq make scoped providers with a `new Injector()` of their own,
 * which has no instrument. If an object holds such an injector, this gives it one.
 */
export function watchInjector(holder: object, advise: (instance: unknown) => unknown): void {
  const injector: unknown = Object.getOwnPropertyDescriptor(holder, 'injector')?.value;
  if (!(injector instanceof Injector) || holder instanceof ModuleRef) return;
  const decorate = Reflect.get(injector, 'instanceDecorator') as typeof advise;
  Reflect.set(injector, 'instanceDecorator', (instance: unknown) => decorate(advise(instance)));
}

function isInstance(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}
