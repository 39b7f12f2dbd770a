import 'reflect-metadata';
import { container, injectable, Lifecycle, scoped, singleton } from 'tsyringe';

const DECORATORS = {
  singleton: 'singleton()',
  prototype: 'injectable()',
  request: 'scoped(Lifecycle.ContainerScoped)',
};

export const api = { injectable, Lifecycle, scoped, singleton };

export const decorators = ({ scope }) => ({ onClass: DECORATORS[scope] });

export function start(classes, beans) {
  for (const { id, scope } of beans) if (scope === 'singleton') container.resolve(classes[id]);
  return {
    keys: classes,
    get: (key) => container.resolve(key),
    async inRequest() {
      const child = container.createChildContainer();
      const instances = classes.map((type) => child.resolve(type));
      await child.dispose();
      return instances;
    },
  };
}
