import type { MethodModel } from './class-model.js';
import type { MethodInfo } from './join-point.js';

/** Which kind of generator a method is, if it is one. Its body then runs only after its advice has ended. */
export function generatorKindOf(method: MethodInfo): 'sync' | 'async' | undefined {
  const tag = ((method as MethodModel).fn as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag];
  return tag === 'GeneratorFunction' ? 'sync' : tag === 'AsyncGeneratorFunction' ? 'async' : undefined;
}
