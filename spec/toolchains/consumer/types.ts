// Only type-checked. The exports make the compiler name beanloom's types in declarations of its own.
import { ApplicationContext, Autowired, createAnnotation, Pointcuts, ref, Service, token, typed } from 'beanloom';
import { configFile, scan } from 'beanloom/config';
import { Transactional, TransactionManager } from 'beanloom/transaction';
import { standardDecorators } from 'beanloom/vitest';

export const plugins = [standardDecorators()];
export const Clock = token<{ now(): number }>('Clock');
export const Audited = createAnnotation<{ level: number }>('Audited');
export const clock = ref(Clock);
export const port = typed('80', Number);
export const Inject = () => Autowired(Clock);
export const Gateway = () => Service({ lazy: true });
export const audited = Pointcuts.annotation(Audited);
export const sources = [configFile('beans.yaml'), scan('services/*.js')];

@Service({ inject: [Clock] })
export class Orders {
  constructor(readonly clock: { now(): number }) {}

  @Audited({ level: 1 })
  @Transactional({ propagation: 'REQUIRES_NEW' })
  async place(): Promise<void> {}
}

export const context = new ApplicationContext().register(Orders, ...sources);
export const manager = context.getBean(TransactionManager);
export const now: number = context.getBean(Clock).now();

abstract class Store<T> {
  protected constructor(readonly rows: T[]) {}
}
export class Client {
  private constructor(readonly url: string) {}
}
export const url: string = context.getBean(Client).url;
export const rows: unknown[] = context.getBean(Store).rows;
export const client = ref(() => Client);

// @ts-expect-error A declaration that had decayed to `any` would let this through.
context.getBean(Orders).cancel();
