import { asClass, createContainer, InjectionMode, Lifetime } from 'awilix';

const LIFETIMES = { singleton: Lifetime.SINGLETON, prototype: Lifetime.TRANSIENT, request: Lifetime.SCOPED };

export const decorators = () => ({});

export function start(classes, beans) {
  // Its README recommends CLASSIC for Node, as the mode that resolves faster.
  const container = createContainer({ injectionMode: InjectionMode.CLASSIC });
  const keys = classes.map((type) => type.name);
  for (const { id, scope } of beans) container.register(keys[id], asClass(classes[id], { lifetime: LIFETIMES[scope] }));
  for (const { id, scope } of beans) if (scope === 'singleton') container.resolve(keys[id]);
  return {
    keys,
    get: (key) => container.resolve(key),
    async inRequest() {
      const scope = container.createScope();
      const instances = keys.map((key) => scope.resolve(key));
      await scope.dispose();
      return instances;
    },
  };
}
