import type { BeanSourceContext } from '../../context/bean-source.js';
import type { AbstractClass } from '../../core/types.js';
import { drain } from '../drain.js';
import type { FileLocator } from '../files/file-locator.js';
import { locating } from '../files/locating.js';
import type { Place } from '../files/source-text.js';
import type { BeanDeclaration, Registering, SettingDeclaration } from '../model/declarations.js';
import type { NamespaceHandlers } from '../xml/namespace-handler.js';
import { checkAdviceOrder } from './advice-order.js';
import { ArgumentPositions } from './argument-positions.js';
import { BeanLinker, type LinkScope } from './bean-linker.js';
import type { ExportResolver } from './export-resolver.js';
import { linkAop, linkTransactionAdvice } from './link-advice.js';
import { Staging } from './staging.js';

/** The classes that a scan found. */
interface Scanned {
  readonly kind: 'scanned';
  readonly classes: readonly AbstractClass[];
  readonly at: Place;
}

/** A declaration that applies, with what finds the names in it. */
export type Planned = readonly [Registering | Scanned, ExportResolver];

/** Turns declarations into definitions and aliases, and registers nothing yet. It empties the plan as it goes. */
export function link(
  plan: Planned[],
  context: BeanSourceContext,
  handlers: NamespaceHandlers,
  locator: FileLocator,
): Staging {
  const staging = new Staging(context);
  const positions = new ArgumentPositions((name) => staging.find(name));
  const scope: LinkScope = { context, staging, positions, handlers, locator, lastSteps: [] };
  for (const [declaration, resolver] of drain(plan)) {
    declaration.at.checkHeap();
    locating(declaration.at, () => stage(declaration, resolver, scope));
  }
  positions.settle();
  for (const step of scope.lastSteps) step();
  return staging;
}

function stage(declaration: Planned[0], resolver: ExportResolver, scope: LinkScope): void {
  const { staging, context } = scope;
  const { at } = declaration;
  switch (declaration.kind) {
    case 'bean':
      return stageBean(declaration, new BeanLinker(scope, resolver, declaration.names[0]), scope);
    case 'alias': {
      const linker = new BeanLinker(scope, resolver, undefined);
      return staging.addAlias(linker.name(declaration.name, at), linker.name(declaration.alias, at), at);
    }
    case 'scanned':
      return staging.addClasses(declaration.classes, at);
    case 'transactionAdvice':
      return staging.addDefinition(declaration.name, linkTransactionAdvice(declaration, resolver), at);
    case 'setting':
      return stageSetting(declaration, staging);
    case 'custom': {
      const { element } = declaration;
      const id = element.attributes.get('id');
      const definition = new BeanLinker(scope, resolver, id).parse(element);
      return definition && staging.addDefinition(id ?? staging.generateName(element.localName), definition, at);
    }
    default: {
      // Pointcuts have names of their own, apart from those of beans. Two with one name clash as two beans would.
      const base = `beanloom.${declaration.kind}`;
      const name = declaration.kind === 'pointcut' ? `${base}.${declaration.name}` : staging.generateName(base);
      scope.lastSteps.push(() => checkAdviceOrder(declaration, staging, context.logger));
      return staging.addDefinition(name, linkAop(declaration, resolver, context), at);
    }
  }
}

function stageSetting({ name, definition, at }: SettingDeclaration, staging: Staging): void {
  const earlier = staging.find(name);
  if (earlier === undefined)
    staging.addDefinition(name, { ...definition, role: 'infrastructure', source: `${at}` }, at);
  else if (earlier.order !== definition.order)
    throw at.error(`Another order is given at ${earlier.source}.`, 'Keep one.');
}

function stageBean({ names, bean, at }: BeanDeclaration, linker: BeanLinker, scope: LinkScope): void {
  const { staging } = scope;
  const definition = linker.link(bean);
  if (names[0] !== undefined) {
    staging.addDefinition(names[0], definition, at);
    for (const alias of names.slice(1)) staging.addAlias(names[0], alias, at);
    return;
  }
  const className = bean.beanClass?.text.split('#').at(-1);
  const { parent } = bean.settings;
  const name = staging.generateName(
    className ?? (parent ? `${parent}$child` : `${bean.factoryBean ?? 'bean'}$created`),
  );
  staging.addDefinition(name, definition, at);
  // As in Spring, the first unnamed bean of a class also answers to the name of the class, unless another bean does.
  if (className === undefined || !name.endsWith('#0')) return;
  scope.lastSteps.push(() => staging.isTaken(className) || staging.addAlias(name, className, at));
}
