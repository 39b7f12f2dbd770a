import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { type BeanKey, describeKey, token } from '../../core/token.js';
import { type AbstractClass, hasMethod, isClass, type Logger } from '../../core/types.js';
import { IMPORT, type Importable, type ImportBeanDefinitionRegistrar } from '../annotations/import.js';
import type { BeanSource, BeanSourceContext } from '../bean-source.js';
import type { Environment } from '../environment/environment.js';
import { inTurn, type Pending } from '../in-turn.js';
import { BeanMethodCalls } from './bean-method-calls.js';
import { ConditionEvaluator } from './condition-evaluator.js';
import {
  type ComponentDeclaration,
  defaultBeanName,
  lostOptionsWarning,
  type MethodDeclaration,
  readBeanMethods,
  readComponent,
} from './declarations.js';

/** Refuses what `register` cannot load. */
export function checkLoadable(item: unknown, index: number): void {
  if (isClass(item) || hasMethod(item, 'loadBeanDefinitions')) return;
  let remedy = 'For an object, use registerSingleton(); for a function, registerBeanDefinition(name, { factory }).';
  if (item === undefined) remedy = 'It is undefined: is its module loaded yet?';
  if (Array.isArray(item)) remedy = 'Spread the array: register(...classes).';
  throw new TypeError(`Argument ${index + 1} of register() is not a class or a bean source. ${remedy}`);
}

/** Registers the definition of a class under the name that was written, or else under one derived from the class. */
export function registerComponent(
  factory: DefaultListableBeanFactory,
  type: AbstractClass,
  { name, definition, namesake }: ComponentDeclaration,
): void {
  if (name === undefined) factory.registerWithDerivedName(defaultBeanName(type, namesake), definition);
  else factory.registerBeanDefinition(name, definition);
}

/** Turns classes and sources into the definitions of one factory. It waits only for what is really async. */
export class DefinitionLoader {
  readonly conditions: ConditionEvaluator;
  readonly #context: BeanSourceContext;
  readonly #factory: DefaultListableBeanFactory;
  readonly #calls: BeanMethodCalls;
  readonly #loaded = new Set<AbstractClass | BeanSource>();
  readonly #configured = new Set<AbstractClass>();
  #canWait = true;

  constructor(beanFactory: DefaultListableBeanFactory, environment: Environment, logger: Logger) {
    this.#factory = beanFactory;
    this.#context = {
      beanFactory,
      environment,
      logger,
      load: async (...items) => {
        items.forEach(checkLoadable);
        await inTurn(items, (item) => this.load(item));
      },
    };
    this.#calls = new BeanMethodCalls(beanFactory);
    this.conditions = new ConditionEvaluator(this.#context);
  }

  /** Loads a class or a source, unless it has been loaded. `declared` is the class as it was read before, if it was. */
  load(item: AbstractClass | BeanSource, declared?: ComponentDeclaration): Pending {
    if (this.#loaded.has(item)) return undefined;
    this.#loaded.add(item);
    if (!isClass(item)) return this.#read(() => item.loadBeanDefinitions(this.#context));
    const warning = lostOptionsWarning(item, this.#loaded);
    if (warning !== undefined) this.#context.logger.warn(warning);
    const declaration = declared ?? readComponent(item, this.#loaded);
    if (declaration.conditions === undefined) return this.#loadClass(item, declaration);
    return this.conditions.ifMet(declaration, item, undefined, () => this.#loadClass(item, declaration));
  }

  /** Loads a class for a caller that cannot wait. Sources and registrars may be async, so they are left for a refresh. */
  loadNow(item: AbstractClass | BeanSource): void {
    const couldWait = this.#canWait;
    this.#canWait = false;
    try {
      this.conditions.settleApart(() => this.load(item));
    } finally {
      this.#canWait = couldWait;
    }
  }

  /** Whether the imports and `@Bean` methods of a class have been loaded. */
  isConfigured(type: AbstractClass): boolean {
    return this.#configured.has(type);
  }

  /** Loads the imports and then the `@Bean` methods of a class, whose own bean `owner` finds. */
  configure(type: AbstractClass, owner: BeanKey, ownDefinition: BeanDefinition): Pending {
    if (this.#configured.has(type)) return undefined;
    this.#configured.add(type);
    this.#loaded.add(type);
    const methods = readBeanMethods(type);
    const onInstance = methods.filter((method) => !method.isStatic);
    if (onInstance.length > 0) this.#calls.add(type, onInstance);

    const loadMethod = (method: MethodDeclaration): Pending =>
      this.conditions.ifMet(method, type, method.methodName, () => {
        const { name, definition, aliases, isStatic } = method;
        const defaults = ownDefinition.lazyInit === undefined ? {} : { lazyInit: ownDefinition.lazyInit };
        const maker = isStatic ? { beanClass: type } : { factoryBean: owner };
        const source = `${describeKey(type)}.${method.methodName}()`;
        this.#factory.registerBeanDefinition(name, { ...defaults, ...definition, ...maker, source });
        for (const alias of aliases) this.#factory.registerAlias(name, alias);
        return undefined;
      });
    const imports = IMPORT.inherited(type).flatMap((decoration) => decoration.value);
    const imported = inTurn(imports, (each) => this.#import(each, type));
    return imported === undefined ? inTurn(methods, loadMethod) : imported.then(() => inTurn(methods, loadMethod));
  }

  #loadClass(type: AbstractClass, declaration: ComponentDeclaration): Pending {
    if (!declaration.configures) return void registerComponent(this.#factory, type, declaration);
    // A derived name changes when a namesake arrives, and the class would also match its subclasses.
    const self = token(describeKey(type));
    const { definition } = declaration;
    definition.provides = [...(definition.provides ?? []), self];
    registerComponent(this.#factory, type, declaration);
    return this.configure(type, self, definition);
  }

  #import(given: Importable, importer: AbstractClass): Pending {
    const item: unknown = typeof given === 'function' && !isClass(given) ? given() : given;
    if (isRegistrar(isClass(item) ? item.prototype : item)) {
      return this.#read(() => {
        const registrar = (isClass(item) ? Reflect.construct(item, []) : item) as ImportBeanDefinitionRegistrar;
        return registrar.registerBeanDefinitions(importer, this.#factory, this.#context.environment);
      });
    }
    if (isClass(item) || hasMethod(item, 'loadBeanDefinitions')) return this.load(item as AbstractClass | BeanSource);
    throw new TypeError(`A function given to @Import on ${describeKey(importer)} did not return a class.`);
  }

  #read(read: () => void | Promise<void>): Pending {
    if (this.#canWait) return Promise.resolve(read());
    this.#context.logger.warn(
      'A bean source or registrar was registered with a running context. It is not read until refresh() is called again.',
    );
    return undefined;
  }
}

function isRegistrar(value: unknown): boolean {
  return hasMethod(value, 'registerBeanDefinitions');
}
