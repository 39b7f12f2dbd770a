import { advisorDefinition, aspectDefinition, pointcutDefinition } from '../../aop/advice-definitions.js';
import { PointcutSyntaxError } from '../../aop/errors.js';
import { parseExpression, PointcutExpression, type PointcutLike } from '../../aop/pointcut/pointcut-expression.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import { literal } from '../../beans/definition/values.js';
import type { BeanSourceContext } from '../../context/bean-source.js';
import type { AbstractClass, Class } from '../../core/types.js';
import type { ErrorMatcher } from '../../transaction/rollback-rules.js';
import { TransactionInterceptor } from '../../transaction/transaction-interceptor.js';
import { defineTransaction, type TransactionOptions } from '../../transaction/transaction-options.js';
import { safeKey } from '../data/data-node.js';
import { locating } from '../files/locating.js';
import type { ExportName } from '../model/bean-model.js';
import type { AopDeclaration, PointcutModel, TransactionAdviceDeclaration } from '../model/declarations.js';
import { type ExportResolver, simpleName } from './export-resolver.js';
import { basesWithoutPackage, classesMatching } from './package-pattern.js';

/** The definition of a named pointcut, an advisor or an aspect. */
export function linkAop(
  declaration: AopDeclaration,
  resolver: ExportResolver,
  context: BeanSourceContext,
): BeanDefinition {
  const source = declaration.at.toString();
  const parse = (pointcut: PointcutModel): PointcutLike => linkPointcut(pointcut, resolver, context);
  if (declaration.kind === 'pointcut') {
    return pointcutDefinition({ name: declaration.name, pointcut: parse(declaration.pointcut), source });
  }
  const { order } = declaration;
  if (declaration.kind === 'advisor') {
    return advisorDefinition({ pointcut: parse(declaration.pointcut), interceptor: declaration.advice, order, source });
  }
  return aspectDefinition({
    bean: declaration.bean,
    order,
    source,
    advice: declaration.advice.map(({ kind, method, pointcut, at }) => ({
      kind,
      method,
      pointcut: parse(pointcut),
      source: at.toString(),
    })),
    introductions: declaration.introductions.map(({ pointcut, mixin, delegate, at }) => ({
      pointcut: parse(pointcut),
      mixin: mixin && (resolver.class(mixin) as Class),
      delegate,
      source: at.toString(),
    })),
  });
}

/** An annotation, or a named pointcut of an aspect, is known by its simple name. */
const PACKAGE_OF_ANNOTATION = /(?<=@(?:(?:annotation|within|target)\(\s{0,20})?)(?:[a-z]\w*\.)+(?=[A-Z])/g;
const PACKAGE_OF_ASPECT = /(?<=(?:^|[&|!]|\b(?:and|or|not)\s)[\s(]{0,20})(?:[a-z]\w*\.)+(?=[A-Z]\w*\.\w+\(\))/g;

function linkPointcut(
  { text, isName, at }: PointcutModel,
  resolver: ExportResolver,
  { environment, logger }: BeanSourceContext,
): PointcutLike {
  const resolved = locating(at, () => environment.resolvePlaceholders(text));
  if (isName) {
    const name = resolved.replace(/^(?:[a-z]\w*\.)+(?=[A-Z]\w*\.\w+$)/, '');
    return new PointcutExpression(`${name}()`, { kind: 'reference', name, expression: `${name}()`, column: 1 });
  }
  const local = resolved.replace(PACKAGE_OF_ANNOTATION, '').replace(PACKAGE_OF_ASPECT, '');
  const source = at.toString();
  const resolveQualifiedType = (pattern: string): AbstractClass[] => {
    const classes = [...classesMatching(pattern, resolver, at).keys()];
    const takesBases = !pattern.includes('*') || local.includes(`${pattern}+`) || local.includes(`target(${pattern}`);
    for (const [base, heir] of takesBases ? [] : basesWithoutPackage(classes, resolver, at)) {
      logger.warn(
        `${source}: "${pattern}" does not select the methods that ${heir.name} inherits from ${base.name}, whose package is not known. ` +
          `Add ${base.name} to "classes" under its qualified name.`,
      );
    }
    if (classes.length > 0) return classes;
    throw new PointcutSyntaxError(
      `No mapped or scanned class is called "${pattern}".`,
      local,
      local.indexOf(pattern) + 1,
      {
        source,
        remedy: 'Add it to "classes". For a Java interface, map its name to the class that implements it as well.',
      },
    );
  };
  return parseExpression(local, { resolveQualifiedType, source });
}

/** The definition of an interceptor that runs methods in transactions. */
export function linkTransactionAdvice(
  { manager, rules, at }: TransactionAdviceDeclaration,
  resolver: ExportResolver,
): BeanDefinition {
  const matchers = (names: readonly ExportName[] = []): ErrorMatcher[] =>
    names.map((name) => (resolver.knows(name) ? resolver.class(name) : simpleName(name.text)));
  const methods: Record<string, TransactionOptions> = {};
  for (const rule of rules ?? [{ pattern: '*', options: {}, at }]) {
    const owner = `The transaction rule "${rule.pattern}"`;
    if (Object.hasOwn(methods, rule.pattern)) throw rule.at.error(`${owner} is there twice.`, 'Remove one.');
    const options = {
      ...rule.options,
      rollbackFor: matchers(rule.rollbackFor),
      noRollbackFor: matchers(rule.noRollbackFor),
    };
    locating(rule.at, () => defineTransaction(owner, options));
    methods[safeKey(rule.pattern, rule.at)] = options;
  }
  return {
    beanClass: TransactionInterceptor,
    constructorArgs: [manager ?? literal(undefined), literal(methods)],
    role: 'infrastructure',
    source: at.toString(),
  };
}
