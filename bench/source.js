// Beans are generated as source text. Classes made by one class expression in a closure share their code and their
// inline caches, which no real application does.
import { compileFunction } from 'node:vm';
import { __decorate, __esDecorate, __metadata, __param, __runInitializers } from 'tslib';

const HELPERS = { __decorate, __esDecorate, __metadata, __param, __runInitializers };
const CLASSES_PER_MODULE = 100;

/** Compiles a function body that sees `names` and the compiler's helpers, and returns the function that runs it. */
export function compile(source, names = {}) {
  const scope = { ...HELPERS, ...names };
  const body = compileFunction(`'use strict';\n${source}`, Object.keys(scope));
  const values = Object.values(scope);
  return () => body(...values);
}

/** The name of a bean's class. It is also its key, in the containers whose keys are strings. */
export const nameOf = (id) => `Bean${id}`;

/** How generated code refers to a bean's class: as to an import. */
export const classOf = (id) => `classes[${id}]`;

/** What tsc emits for a method's decorators, with `experimentalDecorators` and `emitDecoratorMetadata`. */
export function decorateMethod(className, method, decorators) {
  return `__decorate([${decorators}, __metadata('design:type', Function), __metadata('design:paramtypes', []),
    __metadata('design:returntype', Object)], ${className}.prototype, '${method}', null);`;
}

function classBody({ needs, init, methods = [] }, isCounted) {
  // Awilix finds dependencies by the names of the parameters.
  const assignments = needs.map((id, position) => `this.dependency${position} = ${nameOf(id)};`);
  return [
    `constructor(${needs.map(nameOf)}) { ${assignments.join(' ')} ${isCounted ? 'made.count++;' : ''} }`,
    init === 'sync' ? 'init() { this.ready = true; }' : '',
    init === 'async' ? 'async init() { await new Promise((done) => setTimeout(done, 50)); this.ready = true; }' : '',
    ...methods.map((method) => `${method}(value) { return value + 1; }`),
  ].join('\n');
}

/** What tsc emits with `experimentalDecorators` and `emitDecoratorMetadata`. */
function legacyClass(bean, body, { onClass, onParameter, onInit, onField, members = '' }) {
  const name = nameOf(bean.id);
  const lines = [`let ${name} = class ${name} { ${body} ${members} };`];
  if (bean.init && onInit) lines.push(decorateMethod(name, 'init', onInit));
  if (bean.next !== undefined) {
    lines.push(`__decorate([${onField}, __metadata('design:type', Object)], ${name}.prototype, 'next', void 0);`);
  }
  if (onClass || (onParameter && bean.needs.length > 0)) {
    const parameters = onParameter ? bean.needs.map((id, position) => `__param(${position}, ${onParameter(id)})`) : [];
    const types = `__metadata('design:paramtypes', [${bean.needs.map(classOf)}])`;
    lines.push(`${name} = __decorate([${[onClass, ...parameters, types].filter(Boolean)}], ${name});`);
  }
  return `${lines.join('\n')}\n${classOf(bean.id)} = ${name};`;
}

/** What tsc emits for a standard class decorator. */
function standardClass(bean, body, { onClass }) {
  const name = nameOf(bean.id);
  return `${classOf(bean.id)} = (() => {
    let decorators = [${onClass}], descriptor, initializers = [], self;
    var ${name} = class {
      static { self = this; }
      static {
        const metadata = typeof Symbol === 'function' && Symbol.metadata ? Object.create(null) : void 0;
        __esDecorate(null, descriptor = { value: self }, decorators, { kind: 'class', name: self.name, metadata },
          null, initializers);
        ${name} = self = descriptor.value;
        if (metadata) Object.defineProperty(self, Symbol.metadata,
          { enumerable: true, configurable: true, writable: true, value: metadata });
        __runInitializers(self, initializers);
      }
      ${body}
    };
    return ${name} = self;
  })();`;
}

/**
 * Compiles the classes of a graph for a library, and returns the function that defines and decorates them.
 * With `made`, each constructor adds one to its `count`.
 */
export function compileClasses(library, beans, made) {
  const emit = library.dialect === 'standard' ? standardClass : legacyClass;
  const classes = [];
  const modules = [];
  for (let first = 0; first < beans.length; first += CLASSES_PER_MODULE) {
    const sources = beans
      .slice(first, first + CLASSES_PER_MODULE)
      .map((bean) => emit(bean, classBody(bean, made !== undefined), library.decorators(bean)));
    modules.push(compile(sources.join('\n'), { ...library.api, classes, made }));
  }
  return () => {
    for (const run of modules) run();
    return classes;
  };
}
