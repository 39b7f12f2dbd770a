// What the definitions cannot say, because only making beans will tell.
import { AbstractAutoProxyCreator } from '../../aop/auto-proxy/abstract-auto-proxy-creator.js';
import { isAutowireCandidate } from '../../beans/link/candidates.js';
import type { Need } from '../../beans/link/needs.js';
import { SHORTCUT } from '../../beans/post-processors.js';
import type { BeanRecord } from '../../beans/registry/bean-record.js';
import type { BeanRegistry } from '../../beans/registry/bean-registry.js';
import { describeKey } from '../../core/token.js';
import { hasMethod, isClass, isSubclass } from '../../core/types.js';

const STAND_IN_HOOKS = ['postProcessBeforeInstantiation', 'getCustomTargetSource'];
const ARGUMENT_HOOKS = [...STAND_IN_HOOKS, 'determineConstructorArgs'];
const PROPERTY_HOOKS = [
  ...STAND_IN_HOOKS,
  'postProcessMergedBeanDefinition',
  'postProcessAfterInstantiation',
  'postProcessProperties',
];

/** Tells why a need may be settled otherwise than it was linked. */
export class OpenNeeds {
  readonly #hookedStages: readonly (string | undefined)[];
  /** The singletons whose class, or whose product's, is known only once they are made. */
  readonly #hidden: readonly BeanRecord[];

  constructor(registry: BeanRegistry) {
    const own = registry.extensions.processors.all.filter(
      (each) => !(SHORTCUT in each) || each instanceof AbstractAutoProxyCreator,
    );
    const processors = [
      ...own,
      ...registry.all.map((record): unknown => record.isListed && record.declaredClass?.prototype),
    ];
    // The hooks that an auto-proxy creator inherits only put a bean behind a proxy, which changes no wiring.
    const hasAny = (hooks: readonly string[]): boolean =>
      processors.some((each) =>
        hooks.some(
          (hook) => hasMethod(each, hook) && each[hook] !== Reflect.get(AbstractAutoProxyCreator.prototype, hook),
        ),
      );
    this.#hookedStages = [
      ...(hasAny(ARGUMENT_HOOKS) ? ['argument', 'factoryBean'] : []),
      ...(hasAny(PROPERTY_HOOKS) ? ['property'] : []),
    ];
    this.#hidden = registry.lineage.flatMap(({ all, types }) => [
      ...types.unknownProducts,
      ...all.filter((each) => each.isListed && each.isSingleton && !each.isConstructed && !each.isBuilt),
    ]);
  }

  /**
   * Completes "This is not certain: ...", or is `undefined` where nothing in the definitions could change the need.
   * @param anyToken Whether to reckon with a factory that declares a token, which says nothing of its class.
   */
  why(need: Need, anyToken = false): string | undefined {
    if (this.#hookedStages.includes(need.stage)) return 'a post-processor can change how beans are injected';
    if (need.kind !== 'beans' || typeof need.key === 'string') return undefined;
    const { key, holder } = need;
    const supplier = this.#hidden.find((record) => {
      if (record === holder || !isAutowireCandidate(record)) return false;
      if (record.isFactoryBean) return record.productType === undefined;
      const { type = Object } = record.effective;
      return isClass(key) && (isClass(type) ? type !== key && isSubclass(key, type) : anyToken);
    });
    return supplier && `"${supplier.name}" may turn out to be a ${describeKey(key)} once it is made`;
  }
}
