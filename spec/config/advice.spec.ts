import { PGlite } from '@electric-sql/pglite';
import {
  createAnnotation,
  currentProxy,
  getAopTarget,
  isAopProxy,
  type JoinPoint,
  type ProceedingJoinPoint,
} from 'beanloom';
import { pgliteAdapter, Transactional, TransactionManager } from 'beanloom/transaction';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { failureOf, type Files, placeOf, recordingLogger, start, xml, yaml } from './support.js';

const Audited = createAnnotation('Audited');

class OrderService {
  @Audited()
  place(): string {
    return 'placed';
  }
  find(): string {
    throw new Error('none');
  }
}

class Audit {
  log: string[] = [];
  invoke(call: ProceedingJoinPoint): unknown {
    this.log.push('invoke');
    return call.proceed();
  }
  around(call: ProceedingJoinPoint): unknown {
    this.log.push('around');
    return call.proceed();
  }
  note({ beanName, methodName }: JoinPoint, outcome?: unknown): void {
    this.log.push(outcome === undefined ? `${beanName}.${methodName}` : String(outcome));
  }
}

class Tagged {
  tag(): string {
    return 'tag';
  }
}

describe('AOP in a config file', () => {
  const Namesake = class OrderService {
    place(): void {}
  };
  const classes = { Audit, Tagged, 'com.acme.shop.OrderService': OrderService, 'org.other.OrderService': Namesake };
  const xmlBeans = `<bean id="orders" class="com.acme.shop.OrderService"/><bean id="other" class="org.other.OrderService"/>
<bean id="audit" class="Audit"/>`;

  const forms: Record<string, Files> = {
    YAML: yaml(`beans: { orders: { class: com.acme.shop.OrderService }, audit: { class: Audit } }
aop:
  pointcuts: { orders: "within(*Service)" }
  advisors: [{ pointcut: "orders() && !execution(* find*(..))", advice: audit, order: 2 }]
  aspects:
    - bean: audit
      order: 1
      advice:
        - { afterThrowing: note, pointcut: orders() }
        - { afterReturning: note, pointcut: orders() }
        - { before: note, pointcut: "OrderService.place*" }
        - { after: note, pointcut: "OrderService.find" }
        - { around: around, pointcut: "\${traced:OrderService.place}" }
      introductions: [{ pointcut: bean(orders), mixin: Tagged }]`),
    XML: xml(`${xmlBeans}<aop:aspectj-autoproxy proxy-target-class="true"/>
<aop:config>
  <aop:advisor pointcut="shop-code() and not execution(* find*(..))" advice-ref="audit" order="2"/>
  <aop:aspect id="audit" ref="audit" order="1">
    <aop:pointcut id="shop-code" expression="within(com.acme..*)"/>
    <aop:after-throwing method="note" pointcut-ref="shop-code" throwing="error"/>
    <aop:after-returning method="note" pointcut-ref="shop-code" returning="result"/>
    <aop:before method="note" pointcut="@annotation(com.acme.Audited)"/>
    <aop:after method="note" pointcut="execution(* com.acme.shop.*.find(..))"/>
    <aop:around method="around" pointcut="execution(public * com..OrderService.place())"/>
    <aop:declare-parents types-matching="com.acme.shop.*+" implement-interface="com.acme.Tag" default-impl="Tagged"/>
  </aop:aspect>
</aop:config>`),
  };
  for (const [syntax, files] of Object.entries(forms)) {
    it(`applies advisors, all five kinds of advice and introductions from ${syntax}`, async () => {
      const context = await start(files, { classes });
      const orders = context.getBean(OrderService);
      orders.place();
      expect(() => orders.find()).to.throw('none');
      expect(context.getBean(Audit).log).to.deep.equal([
        'around',
        'orders.place',
        'invoke',
        'placed',
        'Error: none',
        'orders.find',
      ]);
      expect((orders as unknown as Tagged).tag()).to.equal('tag');
    });
  }

  const advisor = (pointcut: string) =>
    xml(`${xmlBeans}<aop:config>\n<aop:advisor advice-ref="audit" pointcut="${pointcut}"/></aop:config>`);

  it('tells two classes of one name apart by their package', async () => {
    const context = await start(advisor('execution(* org.other.OrderService.*(..))'), { classes });
    context.getBean(OrderService).place();
    expect(context.getBean(Audit).log).to.deep.equal([]);
    context.getBean(Namesake).place();
    expect(context.getBean(Audit).log).to.deep.equal(['invoke']);
  });

  it('refuses a bad pointcut, and a package that no mapped class is in, with the line', async () => {
    for (const [pointcut, hint] of [
      ['execution(* *(..)', 'Expected ")"'],
      ['within(com.amce..*)', 'No mapped or scanned class is called "com.amce..*"'],
    ] as const) {
      const error = await failureOf(advisor(pointcut), { classes });
      expect(error.message).to.include(hint);
      expect([error.code, placeOf(error)]).to.deep.equal(['POINTCUT_SYNTAX', 'beans.xml:4:33']);
    }
  });

  it('lets advised beans find their one proxy with expose-proxy, on a cycle too, and proxies no other', async () => {
    const files = (expose: boolean) =>
      xml(`<aop:aspectj-autoproxy expose-proxy="${expose}"/><bean id="audit" class="Audit"/>
<bean id="a" class="Tagged" p:peer-ref="b"/><bean id="b" class="Tagged" p:peer-ref="a"/>
<bean id="fresh" class="Tagged" scope="prototype"/><bean id="plain" class="Thing"/>
<aop:config expose-proxy="${expose}"><aop:advisor advice-ref="audit" pointcut="Tagged.*"/></aop:config>`);
    const logger = recordingLogger();
    const context = await start(files(true), { classes }, { logger });
    const beans = ['a', 'b', 'fresh', 'fresh'].map((name) => context.getBean<any>(name));
    for (const bean of beans) expect(currentProxy(getAopTarget(bean))).to.equal(bean);
    expect(beans[1].peer).to.equal(beans[0]);
    beans[0].tag();
    expect(context.getBean(Audit).log).to.deep.equal(['invoke']);
    expect(isAopProxy(context.getBean('plain'))).to.equal(false);
    expect(logger.lines).to.deep.equal([]);

    const hidden = await start(files(false), { classes });
    expect(() => currentProxy(getAopTarget(hidden.getBean<object>('a')))).to.throw('found no proxy');
  });
});

describe('transactions in a config file', function () {
  // PGlite compiles PostgreSQL as it starts, which takes long on a busy machine.
  this.timeout(600_000);

  class SoldOut extends Error {}
  class Ledger {
    constructor(private readonly manager: TransactionManager<any>) {}
    async add(error?: Error): Promise<void> {
      await this.manager.client.query('insert into entries values (1)');
      if (error) throw error;
    }
    async findAndAdd(): Promise<void> {
      await this.add();
    }
  }
  class MarkedLedger extends Ledger {
    @Transactional()
    override async add(error?: Error): Promise<void> {
      await super.add(error);
    }
  }

  let db: PGlite;
  const count = async () => (await db.query('select * from entries')).rows.length;
  const classes = {
    Ledger,
    MarkedLedger,
    manager: () => new TransactionManager(pgliteAdapter(db)),
    TransactionManager,
  };
  const managers = (...names: string[]) =>
    `beans:\n${names.map((name) => `  ${name}: { factory: manager, type: TransactionManager }\n`).join('')}`;
  before(async () => {
    db = await PGlite.create();
    await db.exec('create table entries (n int)');
  });
  beforeEach(() => db.exec('delete from entries'));
  after(() => db.close());

  const forms: Record<string, Files> = {
    YAML: yaml(`${managers('tx')}  ledger: { class: Ledger, constructorArgs: [{ ref: tx }] }
transactionAdvice:
  advice: { manager: tx, methods: { "find*": { readOnly: true }, "*": { noRollbackFor: SoldOut, timeout: 600000 } } }
aop: { advisors: [{ pointcut: "Ledger.*", advice: advice }] }`),
    XML: {
      ...xml(`<import resource="tx.yaml"/><bean id="ledger" class="Ledger" c:_0-ref="tx"/>
<tx:advice id="advice" transaction-manager="tx"><tx:attributes>
  <tx:method name="find*" read-only="true" timeout="-1"/>
  <tx:method name="*" propagation="REQUIRED" timeout="600" rollback-for="java.lang.Exception" no-rollback-for="com.acme.SoldOut"/>
</tx:attributes></tx:advice>
<aop:config><aop:advisor pointcut="Ledger.*" advice-ref="advice"/></aop:config>`),
      'tx.yaml': managers('tx'),
    },
  };
  for (const [syntax, files] of Object.entries(forms)) {
    it(`follow the rules for each method in ${syntax}`, async () => {
      const context = await start(files, { classes });
      const ledger = context.getBean(Ledger);
      await rejectionOf(ledger.add(new Error('undone')));
      expect(await count()).to.equal(0);
      await rejectionOf(ledger.add(new SoldOut()));
      expect(await count()).to.equal(1);
      expect((await rejectionOf(ledger.findAndAdd())).message).to.include('read-only');
      expect(context.getBean<any>('advice').methods['*'].timeout).to.equal(600_000);
    });
  }

  it('let tx:annotation-driven choose the manager for @Transactional', async () => {
    const body = `<import resource="tx.yaml"/><tx:annotation-driven transaction-manager="second"/>
<bean id="ledger" class="MarkedLedger" c:_0-ref="second"/>`;
    const context = await start({ ...xml(body), 'tx.yaml': managers('transactionManager', 'second') }, { classes });
    await rejectionOf(context.getBean(MarkedLedger).add(new Error('undone')));
    expect(await count()).to.equal(0);
  });

  it('let tx:annotation-driven place @Transactional among the other advice', async () => {
    class Veto {
      async invoke(call: ProceedingJoinPoint): Promise<void> {
        await call.proceed();
        throw new Error('vetoed');
      }
    }
    const rowsAfterVeto = async (order: number) => {
      const body = `<import resource="tx.yaml"/>${`<tx:annotation-driven order="${order}"/>`.repeat(2)}
<bean id="ledger" class="MarkedLedger" c:_0-ref="tx"/><bean id="veto" class="Veto"/>
<aop:config><aop:advisor pointcut="MarkedLedger.add" advice-ref="veto" order="2"/></aop:config>`;
      const context = await start({ ...xml(body), 'tx.yaml': managers('tx') }, { classes: { ...classes, Veto } });
      await rejectionOf(context.getBean(MarkedLedger).add());
      return count();
    };
    expect(await rowsAfterVeto(1)).to.equal(0);
    expect(await rowsAfterVeto(3)).to.equal(1);
  });

  it('refuse a rule that cannot work, with its line', async () => {
    const error = await failureOf(yaml('transactionAdvice:\n  a:\n    methods: { x: { timeout: 0 } }'));
    expect(error.message).to.include('"timeout"');
    expect(placeOf(error)).to.equal('beans.yaml:3:16');
  });
});
