import { BindingScope, Context, inject, intercept } from '@loopback/context';
import { compile, decorateMethod, nameOf } from '../source.js';

const SCOPES = { singleton: BindingScope.SINGLETON, prototype: BindingScope.TRANSIENT, request: BindingScope.REQUEST };

export const api = { inject };

export const decorators = () => ({ onParameter: (id) => `inject('${nameOf(id)}')` });

export function start(classes, beans) {
  const context = new Context('application');
  const keys = classes.map((type) => type.name);
  for (const { id, scope } of beans) context.bind(keys[id]).toClass(classes[id]).inScope(SCOPES[scope]);
  for (const { id, scope } of beans) if (scope === 'singleton') context.getSync(keys[id]);
  return {
    keys,
    get: (key) => context.getSync(key),
    inRequest() {
      const child = new Context(context);
      child.scope = BindingScope.REQUEST;
      const instances = keys.map((key) => child.getSync(key));
      child.close();
      return instances;
    },
  };
}

export function advise(count, counter, scope) {
  const interceptors = Array(count).fill('(invocation, next) => { counter.calls++; return next(); }');
  const Service = compile(
    `class Service { advised(value) { return value + 1; } unadvised(value) { return value + 1; } }
     ${decorateMethod('Service', 'advised', `intercept(${interceptors})`)}
     return Service;`,
    { intercept, counter },
  )();
  const context = new Context('application');
  context.bind('service').toClass(Service).inScope(SCOPES[scope]);
  return () => context.getSync('service', { asProxyWithInterceptors: true });
}
