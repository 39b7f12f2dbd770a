import { Aspect, ASPECT_KEY, DecoratorManager, MidwayAspectService, MidwayContainer, Provide } from '@midwayjs/core';
import { compile } from '../source.js';

export async function advise(count, counter) {
  class Service {
    advised(value) {
      return value + 1;
    }
    async awaited(value) {
      return value + 1;
    }
  }
  // Aspects are listed for the whole process, and an earlier container's are not in this one.
  DecoratorManager.resetModule(ASPECT_KEY);
  const container = new MidwayContainer();
  Provide()(Service);
  const aspects = Array.from(
    { length: count },
    (_, n) => `class Aspect${n} { around(point) { counter.calls++; return point.proceed(...point.args); } }`,
  );
  for (const aspect of compile(`return [${aspects}];`, { counter })()) {
    Aspect(Service)(aspect);
    container.bindClass(aspect);
  }
  container.bindClass(Service);
  await new MidwayAspectService(container).loadAspect();
  const service = await container.getAsync(Service);
  return () => service;
}
