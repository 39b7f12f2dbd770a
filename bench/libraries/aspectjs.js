import { AnnotationFactory, AnnotationKind } from '@aspectjs/common';
import { Around, Aspect, getWeaver, on } from '@aspectjs/core';
import { compile, decorateMethod } from '../source.js';

export function advise(count, counter) {
  const Counted = new AnnotationFactory('bench').create(AnnotationKind.METHOD, 'Counted', function Counted() {});
  const aspects = Array.from(
    { length: count },
    (_, n) => `
      let Aspect${n} = class Aspect${n} { around(context, proceed, args) { counter.calls++; return proceed(...args); } };
      ${decorateMethod(`Aspect${n}`, 'around', 'Around(on.methods.withAnnotations(Counted))')}
      Aspect${n} = __decorate([Aspect()], Aspect${n});
      getWeaver().enable(new Aspect${n}());`,
  );
  return compile(
    `${aspects.join('')}
     class Service { advised(value) { return value + 1; } }
     ${decorateMethod('Service', 'advised', 'Counted()')}
     return () => new Service();`,
    { Around, Aspect, Counted, counter, getWeaver, on },
  )();
}
