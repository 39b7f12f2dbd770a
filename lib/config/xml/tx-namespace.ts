import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { ISOLATIONS } from '../../transaction/adapter.js';
import { DEFAULT_MANAGER_ALIAS } from '../../transaction/manager-lookup.js';
import { PROPAGATIONS } from '../../transaction/transaction-options.js';
import { DEFAULT_ORDER_BEAN } from '../../transaction/transactional.js';
import { ExportName, withoutUndefined } from '../model/bean-model.js';
import type { Declaration, TransactionRuleModel } from '../model/declarations.js';
import { ElementReader, splitNames, unknownElement } from './element-reader.js';
import type { Element } from './xml-element.js';

const METHOD_ATTRIBUTES = [
  'name',
  'propagation',
  'isolation',
  'timeout',
  'read-only',
  'rollback-for',
  'no-rollback-for',
];

/** Reads a `tx:` element that stands directly in `<beans>`. */
export function readTxElement(element: Element, parent: Element): Declaration[] {
  if (element.localName === 'advice') return [advice(element)];
  if (element.localName !== 'annotation-driven') throw unknownElement(element, parent, ['advice', 'annotation-driven']);

  // @Transactional always works, so all that is left to say is its default manager and order.
  const reader = new ElementReader(element, ['transaction-manager', 'proxy-target-class', 'mode', 'order']);
  reader.flag('proxy-target-class');
  if (reader.choice('mode', ['proxy', 'aspectj']) === 'aspectj') {
    reader.refuse('mode', 'To advise calls on "this", pass aop: { selfInvocation: true } to the ApplicationContext.');
  }
  const { at } = element;
  const [name, order] = [reader.text('transaction-manager'), reader.integer('order')];
  const declarations: Declaration[] = [];
  if (name !== undefined) declarations.push({ kind: 'alias', at, name, alias: DEFAULT_MANAGER_ALIAS });
  if (order !== undefined)
    declarations.push({ kind: 'setting', at, name: DEFAULT_ORDER_BEAN, definition: orderHolder(order) });
  return declarations;
}

/** Only its definition is ever read. */
class TransactionOrder {}

function orderHolder(order: number): BeanDefinition {
  return { beanClass: TransactionOrder, lazyInit: true, autowireCandidate: false, order };
}

function advice(element: Element): Declaration {
  const reader = new ElementReader(element, ['id', 'transaction-manager'], { children: ['attributes'] });
  const methods = element.children.flatMap(
    (child) => new ElementReader(child, [], { children: ['method'] }).element.children,
  );
  if (methods.length === 0 && element.children.length > 0) {
    throw element.at.error(`<${element.name}> has no methods.`, 'Leave <attributes> out to cover them all.');
  }
  return {
    kind: 'transactionAdvice',
    at: element.at,
    name: reader.required('id'),
    manager: reader.text('transaction-manager'),
    rules: methods.length > 0 ? methods.map(rule) : undefined,
  };
}

function rule(element: Element): TransactionRuleModel {
  const reader = new ElementReader(element, METHOD_ATTRIBUTES);
  const errors = (attribute: string): ExportName[] =>
    splitNames(reader.raw(attribute)).map((name) => new ExportName(name, reader.placeOf(attribute)));
  const seconds = reader.integer('timeout') ?? -1;
  return {
    at: element.at,
    pattern: reader.required('name'),
    options: withoutUndefined({
      propagation: reader.choice('propagation', PROPAGATIONS),
      isolation: reader.choice('isolation', ['DEFAULT', ...ISOLATIONS]),
      readOnly: reader.flag('read-only'),
      timeout: seconds === -1 ? undefined : seconds * 1000,
    }),
    rollbackFor: errors('rollback-for'),
    noRollbackFor: errors('no-rollback-for'),
  };
}
