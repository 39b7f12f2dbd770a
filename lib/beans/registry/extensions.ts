import type { BeanKey, BeanType } from '../../core/token.js';
import type { Logger } from '../../core/types.js';
import type { BeanFactory } from '../bean-factory.js';
import type { Scope } from '../scope.js';
import { TextResolver } from '../text/text-resolver.js';
import { TypeConverter } from '../text/type-converter.js';
import { PostProcessorChain } from './post-processor-chain.js';

/** What has been plugged into a bean factory, beside its beans. */
export class Extensions {
  readonly processors = new PostProcessorChain();
  readonly texts = new TextResolver();
  readonly converter = new TypeConverter();
  readonly scopes = new Map<string, Scope>();
  /** Objects that can be injected by type without being beans. */
  readonly resolvables = new Map<BeanType, unknown>();
  /** What each bean that has the method is given, after `setBeanName`. */
  readonly awareCallbacks: { readonly method: string; readonly value: unknown }[] = [];
  /** Each may explain why nothing matches a key, as when a profile has left a bean out. */
  readonly missingBeanHints: ((key: BeanKey) => string | undefined)[] = [];
  /** Whether post-processors are still to come, which a bean made now would miss. */
  awaitsProcessors = false;

  /** @param beanFactory For lookup methods, scoped proxies and expressions, which ask for beans as user code does. */
  constructor(
    readonly beanFactory: BeanFactory,
    readonly logger: Logger,
  ) {}
}
