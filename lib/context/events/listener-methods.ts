import { getAopTarget } from '../../aop/proxy/aop-proxy.js';
import { BeanDefinitionValidationError } from '../../beans/errors.js';
import { type Decoration, emittedParameterTypes } from '../../core/decorations.js';
import { ORDER, type Ordering } from '../../core/order.js';
import { describeKey } from '../../core/token.js';
import { type AbstractClass, hasMethod, isClass, superclassOf } from '../../core/types.js';
import { EVENT_LISTENER, type EventListenerSpec } from '../annotations/event-listener.js';

/** One method of a class that takes events. */
export interface ListenerMethod {
  /** The classes of events that it takes; `undefined` for all. */
  readonly types: readonly AbstractClass[] | undefined;
  readonly condition: ((event: never) => boolean) | undefined;
  /** Its own `@Order`, which wins over the bean's. */
  readonly ordering: Ordering | undefined;
  call(bean: unknown, event: unknown): unknown;
}

const ON_EVENT = 'onApplicationEvent';

/** The `@EventListener` methods of a class, and `onApplicationEvent` if the class or the instance has it. */
export function listenerMethods(type: AbstractClass, beanName: string, instance?: unknown): ListenerMethod[] {
  const methods: ListenerMethod[] = [];
  // A method that a subclass marks again listens as the subclass says.
  const marked = new Set<unknown>();
  for (let each: AbstractClass | undefined = type; each !== undefined; each = superclassOf(each)) {
    const owner = each;
    const own = EVENT_LISTENER.own(owner).filter((use) => use.privateAccess !== undefined || !marked.has(use.member));
    methods.unshift(...own.map((use) => annotatedMethod(owner, use, beanName)));
    for (const { member } of own) marked.add(member);
  }
  if (!marked.has(ON_EVENT) && hasMethod(instance ?? type.prototype, ON_EVENT)) {
    methods.push({
      types: undefined,
      condition: undefined,
      ordering: ORDER.valueOn(type, ON_EVENT),
      call: publicCall(ON_EVENT, beanName),
    });
  }
  return methods;
}

function annotatedMethod(owner: AbstractClass, use: Decoration<EventListenerSpec>, beanName: string): ListenerMethod {
  const member = use.member!;
  const { label, condition, schedule } = use.value;
  const written: unknown[] = use.value.types.map((type) => (isClass(type) ? type : (type as () => unknown)()));
  const emitted = emittedParameterTypes(owner, member)?.[0];
  // Object is what the compiler emits for an interface, and would match every event.
  const types = written.length > 0 ? written : [emitted === Object ? undefined : emitted];
  if (!types.every(isClass)) {
    throw new BeanDefinitionValidationError(`${describeKey(owner)}.${String(member)}() has no class of events.`, {
      beanName,
      remedy: `Name it: write ${label}(OrderPlaced), or ${label}(Object) for every event.`,
    });
  }
  const call = use.privateAccess === undefined ? publicCall(member, beanName) : privateCall(use.privateAccess);
  return {
    types,
    condition,
    ordering: ORDER.valueOn(owner, member),
    call: (bean, event) => schedule(() => call(bean, event)),
  };
}

function privateCall(access: NonNullable<Decoration['privateAccess']>): ListenerMethod['call'] {
  return (bean, event) => {
    const target = getAopTarget(bean as object);
    return (access.get!(target) as (event: unknown) => unknown).call(target, event);
  };
}

function publicCall(member: string | symbol, beanName: string): ListenerMethod['call'] {
  return (bean, event) => {
    if (hasMethod(bean, member)) return bean[member]!(event);
    throw new BeanDefinitionValidationError(`The bean "${beanName}" lacks its listener method ${String(member)}().`, {
      beanName,
      remedy: 'What wraps or replaces a listener must have its methods.',
    });
  };
}
