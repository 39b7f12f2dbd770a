import { Container, injectable, postConstruct } from 'inversify';

export const api = { injectable, postConstruct };

export const decorators = () => ({ onClass: 'injectable()', onInit: 'postConstruct()' });

export async function start(classes, beans, jitless = true) {
  const container = new Container({ jitless });
  for (const { id, scope } of beans) {
    if (scope === 'singleton') container.bind(classes[id]).toSelf().inSingletonScope();
    if (scope === 'prototype') container.bind(classes[id]).toSelf().inTransientScope();
  }
  const pending = [];
  for (const { id, scope, init } of beans) {
    if (init === 'async') pending.push(container.getAsync(classes[id]));
    else if (scope === 'singleton') container.get(classes[id]);
  }
  await Promise.all(pending);
  return {
    keys: classes,
    get: (key) => container.get(key),
    // inRequestScope() lasts for one get(). A scope that spans several lookups is a child container.
    inRequest() {
      const child = new Container({ parent: container, jitless });
      for (const type of classes) child.bind(type).toSelf().inSingletonScope();
      const instances = classes.map((type) => child.get(type));
      child.unbindAll();
      return instances;
    },
  };
}
