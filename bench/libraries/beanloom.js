import { ApplicationContext, Around, Aspect, Autowired, Component, PostConstruct } from 'beanloom';
import { classOf, compile, decorateMethod } from '../source.js';

export const api = { Autowired, Component, PostConstruct };

export const decorators = ({ scope, next }) => ({
  onClass: scope === 'singleton' ? 'Component()' : `Component({ scope: '${scope}' })`,
  onInit: 'PostConstruct()',
  onField: `Autowired(() => ${classOf(next)})`,
});

export async function start(classes) {
  const context = new ApplicationContext();
  for (const type of classes) context.register(type);
  await context.refresh();
  const get = (key) => context.getBean(key);
  return { context, keys: classes, get, inRequest: () => context.runInRequestScope(() => classes.map(get)) };
}

/** Compiles one aspect for each pointcut, and returns the function that defines them. */
export function compileAspects(pointcuts, counter) {
  const aspects = pointcuts.map(
    (pointcut, n) => `
      class Aspect${n} { around(call) { counter.calls++; return call.proceed(); } }
      ${decorateMethod(`Aspect${n}`, 'around', `Around('${pointcut}')`)}
      aspects.push(__decorate([Aspect()], Aspect${n}));`,
  );
  return compile(`const aspects = []; ${aspects.join('')} return aspects;`, { Around, Aspect, counter });
}

export async function advise(count, counter, scope) {
  class Service {
    advised(value) {
      return value + 1;
    }
    async awaited(value) {
      return value + 1;
    }
    unadvised(value) {
      return value + 1;
    }
  }
  Component({ scope })(Service);
  const aspects = compileAspects(Array(count).fill('execution(* Service.{advised,awaited}(..))'), counter)();
  const { context } = await start([Service, ...aspects]);
  return () => context.getBean(Service);
}
