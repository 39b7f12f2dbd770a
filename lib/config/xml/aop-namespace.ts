import type { AdviceKind } from '../../aop/advice-definitions.js';
import type * as model from '../model/declarations.js';
import { ElementReader, unknownElement } from './element-reader.js';
import { ProxyExposer } from './proxy-exposer.js';
import type { Element } from './xml-element.js';

/** Each advice element, with the attributes that name its parameters. Arguments go by position, so those only inform. */
const ADVICE: Readonly<Record<string, readonly [AdviceKind, ...string[]]>> = {
  around: ['around'],
  before: ['before'],
  after: ['after'],
  'after-returning': ['afterReturning', 'returning'],
  'after-throwing': ['afterThrowing', 'throwing'],
};
const PROXY_ATTRIBUTES = ['proxy-target-class', 'expose-proxy'];

/** Reads an `aop:` element that stands directly in `<beans>`. */
export function readAopElement(element: Element, parent: Element): model.Declaration[] {
  if (element.localName === 'aspectj-autoproxy') {
    const reader = new ElementReader(element, PROXY_ATTRIBUTES, { children: ['include'] });
    const [include] = reader.children('include');
    if (include === undefined) return proxySettings(reader);
    throw include.at.error(`<${include.name}> is not supported: every aspect applies.`, 'Put aspects under profiles.');
  }
  if (element.localName !== 'config') throw unknownElement(element, parent, ['config', 'aspectj-autoproxy']);
  const reader = new ElementReader(element, PROXY_ATTRIBUTES, { children: ['pointcut', 'advisor', 'aspect'] });
  const declarations = element.children.flatMap((child) => {
    if (child.localName === 'aspect') return aspect(child);
    return child.localName === 'advisor' ? advisor(child) : namedPointcut(child);
  });
  return [...proxySettings(reader), ...declarations];
}

/** Auto-proxying is always on, and a proxy always has the class of its target. */
function proxySettings(reader: ElementReader): model.Declaration[] {
  reader.flag('proxy-target-class');
  if (!reader.flag('expose-proxy')) return [];
  return [
    { kind: 'setting', at: reader.element.at, name: 'beanloom.exposeProxy', definition: { beanClass: ProxyExposer } },
  ];
}

function namedPointcut(element: Element): model.AopDeclaration {
  const reader = new ElementReader(element, ['id', 'expression']);
  const pointcut = { text: reader.required('expression'), at: reader.placeOf('expression') };
  return { kind: 'pointcut', at: element.at, name: reader.required('id'), pointcut };
}

function pointcutOf(reader: ElementReader): model.PointcutModel {
  const attribute = reader.oneOf('pointcut', 'pointcut-ref');
  const text = reader.required(attribute);
  return { text, isName: attribute === 'pointcut-ref', at: reader.placeOf(attribute) };
}

function advisor(element: Element): model.AopDeclaration {
  const reader = new ElementReader(element, ['id', 'advice-ref', 'pointcut', 'pointcut-ref', 'order']);
  return {
    kind: 'advisor',
    at: element.at,
    pointcut: pointcutOf(reader),
    advice: reader.required('advice-ref'),
    order: reader.integer('order'),
  };
}

function aspect(element: Element): model.AopDeclaration[] {
  const children = ['pointcut', 'declare-parents', ...Object.keys(ADVICE)];
  const reader = new ElementReader(element, ['id', 'ref', 'order'], { children });
  const methods = element.children.filter((child) => Object.hasOwn(ADVICE, child.localName)).map(advice);
  return [
    ...reader.children('pointcut').map(namedPointcut),
    {
      kind: 'aspect',
      at: element.at,
      bean: methods.length > 0 ? reader.required('ref') : reader.text('ref'),
      order: reader.integer('order'),
      advice: methods,
      isFromXml: true,
      introductions: reader.children('declare-parents').map(introduction),
    },
  ];
}

function advice(element: Element): model.AdviceModel {
  const [kind, ...parameterNames] = ADVICE[element.localName]!;
  const reader = new ElementReader(element, ['method', 'pointcut', 'pointcut-ref', 'arg-names', ...parameterNames]);
  // A signature picks among overloads, and a method here has none.
  const method = reader.required('method').replace(/\s*\(.*\)$/s, '');
  return { at: element.at, kind, method, pointcut: pointcutOf(reader) };
}

/** `implement-interface` only informs: the methods are those of the implementation. */
function introduction(element: Element): model.IntroductionModel {
  const reader = new ElementReader(element, ['types-matching', 'implement-interface', 'default-impl', 'delegate-ref']);
  reader.oneOf('default-impl', 'delegate-ref');
  return {
    at: element.at,
    pointcut: { text: `within(${reader.required('types-matching')})`, at: reader.placeOf('types-matching') },
    mixin: reader.exportName('default-impl'),
    delegate: reader.text('delegate-ref'),
  };
}
