import {
  AbstractAutoProxyCreator,
  type AdviceList,
  DO_NOT_PROXY,
} from '../../aop/auto-proxy/abstract-auto-proxy-creator.js';
import { isAopProxy } from '../../aop/proxy/aop-proxy.js';
import type { AbstractClass } from '../../core/types.js';

/**
 * What `expose-proxy="true"` stands for. The context's own creator exists before any file is read, so this one follows
 * it and adds no advice: a bean has one proxy, with the options of every creator that applied.
 */
export class ProxyExposer extends AbstractAutoProxyCreator {
  constructor() {
    super({ exposeProxy: true });
  }

  protected getAdvicesAndAdvisorsForBean(_beanClass: AbstractClass, _beanName: string, bean?: object): AdviceList {
    return isAopProxy(bean) ? [] : DO_NOT_PROXY;
  }
}
