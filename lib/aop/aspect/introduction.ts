import type { Class } from '../../core/types.js';
import { hideTarget } from '../../proxy/results.js';
import type { JoinPoint, MethodInterceptor } from '../join-point.js';
import type { MethodModel } from '../class-model.js';
import type { AdviceBean, Methods } from './advice-bean.js';

/** Serves introduced methods from an instance of `mixin` that each target has to itself. */
export function mixinInterceptor(mixin: Class): MethodInterceptor {
  const instances = new WeakMap<object, Methods>();
  return {
    invoke(call) {
      let instance = instances.get(call.target);
      if (instance === undefined) instances.set(call.target, (instance = new mixin(call.proxy as never) as Methods));
      return serve(instance, call);
    },
  };
}

/** Serves introduced methods from one bean. */
export function delegateInterceptor(delegate: AdviceBean): MethodInterceptor {
  return delegate.interceptor(serve);
}

/** A method that returns `this` means the bean, as far as its caller knows. */
function serve(server: Methods, call: JoinPoint): unknown {
  const result = server[(call.method as MethodModel).key]!(...call.args);
  return hideTarget(result, server, call.proxy);
}
