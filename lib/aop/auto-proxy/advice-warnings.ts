import type { DefaultListableBeanFactory } from '../../beans/default-listable-bean-factory.js';
import { isFactoryClass } from '../../beans/factory-bean.js';
import { classOf } from '../../core/types.js';
import { declarationOf } from '../advice-definitions.js';
import { isInterceptor, type LinkedAdvisor } from '../advisor.js';
import type { ProxyOptions } from '../aop-options.js';
import type { ClassModel } from '../class-model.js';
import type { AdviceReport } from './advice-report.js';
import type { Selection } from './advice-selector.js';
import { type Handling, readyMadeIn } from './bean-gaps.js';

/** Tells the user, once each and as soon as it is known, of advice that is written down but will not run. */
export class AdviceWarnings {
  /** The advisors that no bean has matched so far. */
  #unmatched = new Set<LinkedAdvisor>();
  /** The beans that have the shape of an advisor. */
  readonly #advisorBeans = new Set<string>();
  /** How each bean was last looked at. */
  readonly #checked = new Map<string, { readonly model: ClassModel; readonly selfInvocation: boolean }>();
  #isStarting = false;

  constructor(
    private readonly factory: DefaultListableBeanFactory,
    private readonly options: ProxyOptions,
    private readonly report: () => AdviceReport,
    private readonly handling: () => Handling,
  ) {}

  /** Says what can be told before any bean is made. */
  start(): void {
    const { factory, options } = this;
    const report = this.report();
    this.#isStarting = true;
    for (const { name, bean } of readyMadeIn(factory)) this.noteBean(bean, name);
    // An eager singleton is looked at when it is made, which shows more than its class does.
    const gaps = report.findGaps(({ scope = 'singleton', lazyInit = false }) => lazyInit || scope !== 'singleton');
    for (const { message } of gaps) options.warn(message);
    this.#unmatched = new Set(report.findUnmatched());
    // What a factory makes may turn out to match, so the warning then has to wait for the singletons.
    if (this.#unmatched.size > 0 && this.handling().isManaged && !hasFactories(factory)) this.#warnOfUnmatched();
  }

  /** Says what had to wait for the singletons. */
  finish(): void {
    this.#isStarting = false;
    // Definitions may have been added since the start.
    if (this.hasUnmatched) this.#unmatched = new Set(this.report().findUnmatched(this.#unmatched));
    this.#warnOfUnmatched();
    this.#warnOfAdvisorBeans();
  }

  get hasUnmatched(): boolean {
    return this.#unmatched.size > 0;
  }

  /** For when the advisors have changed. */
  forget(): void {
    this.#unmatched.clear();
    this.#checked.clear();
  }

  /** Looks at any bean that serves no advice. */
  noteBean(bean: object, name: string): void {
    if (!looksLikeAdvisor(bean)) return;
    this.#advisorBeans.add(name);
    if (!this.#isStarting) this.#warnOfAdvisorBeans();
  }

  /** Looks at a bean that can be advised, once for each name and class. */
  noteAdvisable(name: string, { model, matched }: Selection, findGaps: () => readonly string[]): void {
    if (this.#unmatched.size > 0) for (const advisor of matched) this.#unmatched.delete(advisor);
    const { selfInvocation } = this.handling();
    const checked = this.#checked.get(name);
    if (checked?.model === model && checked.selfInvocation === selfInvocation) return;
    for (const message of findGaps()) this.options.warn(message);
    this.#checked.set(name, { model, selfInvocation });
  }

  #warnOfUnmatched(): void {
    for (const advisor of this.#unmatched) {
      const { pointcut, label, source } = advisor.parts;
      const where = source === undefined ? '' : `, at ${source},`;
      const hint = this.report().hintFor(advisor, this.#checked);
      this.options.warn(`The pointcut "${pointcut}" of ${label}${where} matches nothing.${hint ? ` ${hint}` : ''}`);
    }
    this.#unmatched.clear();
  }

  #warnOfAdvisorBeans(): void {
    for (const name of this.#advisorBeans) {
      // Taken out first: under `strict` the warning throws, and must not fail the next bean too.
      this.#advisorBeans.delete(name);
      // One that is injected, into an auto-proxy creator say, has its use.
      if (this.factory.getDependentBeans(name).length > 0) continue;
      this.options.warn(
        `The bean "${name}" looks like an advisor, but advises nothing: pointcuts are read before any bean is made. ` +
          `Write registerBeanDefinition('${name}', advisorDefinition({ pointcut, interceptor })), or use an @Aspect.`,
      );
    }
  }
}

/** An advisor as beanloom or Spring has it, or a definition of one that a factory gave as its bean. */
function looksLikeAdvisor(bean: object): boolean {
  if (Reflect.has(bean, 'pointcut')) return 'interceptor' in bean || 'advice' in bean || isInterceptor(bean);
  return classOf(bean) === Object && 'attributes' in bean && declarationOf(bean as never) !== undefined;
}

function hasFactories(beanFactory: DefaultListableBeanFactory): boolean {
  let found = false;
  beanFactory.forEachDefinition((_name, { factory, factoryMethod }, beanClass) => {
    found ||= factory !== undefined || factoryMethod !== undefined || isFactoryClass(beanClass);
  });
  return found;
}
