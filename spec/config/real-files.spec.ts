import { join } from 'node:path';
import { Value } from 'beanloom';
import { propertyFile, scan } from 'beanloom/config';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { failureOf, type Files, recordingLogger, start, startWith, writeFiles, xml, yaml } from './support.js';

let logger: ReturnType<typeof recordingLogger>;
const warnings = () => logger.lines.filter((line) => line.startsWith('warn'));

async function read(files: Files, options = {}) {
  const folder = writeFiles(files);
  const sources = Object.keys(files).map((name) => propertyFile(join(folder, name)));
  return (await startWith(sources, { logger: (logger = recordingLogger()), ...options })).environment;
}

const load = (files: Files, classes = {}) => start(files, { classes }, { logger: (logger = recordingLogger()) });

describe('profile documents', () => {
  for (const line of [
    'spring.config.active.on-profile: prod',
    'spring.config.activate.on-profiles: prod',
    'config.activate.on-profile: prod',
    'spring.config.activate.on-profile:',
    'spring.profile: prod',
    'spring.profiles.active: prod',
  ]) {
    it(`warn that "${line}" is no condition`, async () => {
      await read({ 'a.yml': `spring.profiles.active: dev\n---\n${line}\na: 2` }, { profiles: ['dev'] });
      expect(warnings().join()).to.include('a.yml:3:1: This document counts under every profile');
    });
  }

  it("are not made of a file's only document by spring.profiles", async () => {
    const environment = await read({ 'a.properties': 'spring.profiles=prod\nloom=1' });
    expect(environment.resolvePlaceholders('${spring.profiles} ${loom}')).to.equal('prod 1');
  });

  for (const [name, text] of Object.entries({
    'a.yml': 'stage: prod\na: 1\n---\nspring.config.activate.on-profile: ${stage}\na: 2',
    'a.properties': 'stage=prod\na=1\n#---\nspring.config.activate.on-profile=${stage}\na=2',
  })) {
    it(`warn of a placeholder in a condition of ${name}`, async () => {
      const environment = await read({ [name]: text }, { profiles: ['prod'] });
      expect(environment.resolvePlaceholders('${a}')).to.equal('1');
      expect(warnings().join()).to.include('A placeholder in a profile condition is not resolved: ${stage}.');
    });
  }

  it('warn of a separator that is none', async () => {
    await read({ 'a.properties': 'a=1\n# ---\nspring.config.activate.on-profile=prod\na=2' });
    expect(warnings().join()).to.include('a.properties:2:1: This line starts no document');
  });

  it('take a value or a list back with null', async () => {
    const environment = await read({ 'a.yml': 'x: { a: 1, b: [1], c: 3 }\n---\nx: { a: null, b: ~ }' });
    expect(environment.resolvePlaceholders('${x.a:none} ${x.b[0]:none} ${x.c}')).to.equal('none none 3');
  });

  const files = {
    'a.yml': `db: { url: dev, max-size: 1, hosts: [a, b], pin: secret }
---
spring.config.activate.on-profile: prod & !eu
db: { url: prod, maxSize: 2, hosts: [c], pin: }
---
spring: { profiles: [qa, test] }
db.url: qa`,
    'a.properties': `db.url=dev\ndb.max-size=1\ndb.hosts[0]=a\ndb.hosts[1]=b\ndb.pin=secret
#---
spring.config.activate.on-profile=prod & !eu\ndb.url=prod\ndb.maxSize=2\ndb.hosts[0]=c\ndb.pin=
!---
spring.profiles=qa,test\ndb.url=qa`,
  };
  for (const [name, text] of Object.entries(files)) {
    it(`count only under their profile in ${name}, and replace a list whole`, async () => {
      const under = async (...profiles: string[]) =>
        (await read({ [name]: text }, { profiles })).resolvePlaceholders(
          '${db.url} ${db.max-size} ${db.hosts[1]:none} [${db.pin}]',
        );
      expect(await under()).to.equal('dev 1 b [secret]');
      expect(await under('prod')).to.equal('prod 2 none []');
      expect(await under('prod', 'eu')).to.equal('dev 1 b [secret]');
      expect(await under('test')).to.equal('qa 1 b [secret]');
    });

    it(`follow a profile that a file after ${name} names`, async () => {
      const environment = await read({ [name]: text, '.env': 'BEANLOOM_PROFILES_ACTIVE=qa' });
      expect(environment.getProperty('db.url')).to.equal('qa');
    });
  }

  it("follow Spring's own keys for the active profiles, unless the context has others", async () => {
    const head = 'spring.profiles: { active: "${LOOM_STAGE:live}", group: { live: [prod] } }\n';
    const file = { 'a.yml': head + files['a.yml'] };
    const environment = await read(file);
    expect([environment.activeProfiles, environment.getProperty('db.url')]).to.eql([['live'], 'prod']);
    expect((await read(file, { profiles: ['qa'] })).getProperty('db.url')).to.equal('qa');
  });

  it('are left out with a warning under a profile that differs only in case or quotes', async () => {
    const file = { 'a.properties': 'loom=1\n#---\nspring.profiles="Prod"\nloom=2' };
    expect((await read(file, { profiles: ['prod'] })).getProperty('loom')).to.equal('1');
    expect(warnings().join()).to.include('Did you mean prod?');
  });

  it('have a malformed expression refused with its place', async () => {
    const error = await rejectionOf(read({ 'a.yml': 'a: 1\n---\nspring.profiles: a &' }));
    expect(error.message).to.include('profile expression').and.include('a.yml:3:1');
  });
});

describe('a property file as people write it', () => {
  it('matches a key in any usual spelling, the exact one first', async () => {
    const environment = await read({
      'a.properties': 'loom.max-items=1\nloom.min_size=2\nloom.a-b=3\nloom.aB=4\nloom.port=${LOOM_PORT:5}',
    });
    const text = '${loom.maxItems} ${loom.min-size} ${loom.a-b} ${loom.aB} ${loom.port}';
    expect(environment.resolvePlaceholders(text)).to.equal('1 2 3 4 5');
  });

  it('gives the empty text for a YAML key with nothing after it, if there is no default', async () => {
    expect((await read({ 'a.yml': 'db:\n  pin:' })).resolvePlaceholders('[${db.pin}] ${db.pin:x}')).to.equal('[] x');
  });

  for (const [name, text, key, value] of [
    ['a.yml', 'loom.version: @project.version@', 'loom.version', '@project.version@'],
    ['a.yml', 'loom.port: ${LOOM_UNSET:-3000}', 'loom.port', '-3000'],
    ['a.yml', 'spring.profiles.active: dev', 'spring.profiles.active', 'dev'],
    ['a.yml', 'spring.config.import: b.yml', 'spring.config.import', 'b.yml'],
    ['a.properties', 'loom.dir=C:\\\\data\\\\${app}', 'loom.dir', 'C:\\data${app}'],
    ['.env', 'LOOM_DIR=C:\\${app}', 'LOOM_DIR', 'C:${app}'],
  ] as const) {
    it(`warns of ${text}`, async () => {
      expect((await read({ [name]: text })).getProperty(key)).to.equal(value);
      expect(warnings()).to.have.length(1);
      expect(warnings()[0]).to.include(key).and.include(`${name}:1:`);
    });
  }

  it('is quiet about an escape and a negative default that are plainly meant', async () => {
    await read({ 'a.yml': 'a: Hello \\${name}\nb: ${LOOM_TIMEOUT:-1}\nc: ${loom.offset:-5}' });
    expect(warnings()).to.eql([]);
  });

  for (const [name, text] of Object.entries({
    'a.properties': '# NOTE\nloom=VALUE',
    '.env': 'loom=VALUE # NOTE',
    'a.yml': '# NOTE\nloom: VALUE # NOTE',
    'a.json': '/* NOTE */ { "loom": "VALUE" } // NOTE',
  })) {
    it(`takes any bytes in a comment of ${name}, and none in a value`, async () => {
      const bytes = (value: string) =>
        Buffer.from(text.replaceAll('NOTE', '\xa9 M\xfc\x01\0ller').replace('VALUE', value), 'latin1');
      expect((await read({ [name]: bytes('\xc3\xa9') })).getProperty('loom')).to.equal('é');
      expect((await rejectionOf(read({ [name]: bytes('\xe9') }))).message).to.include('not valid UTF-8');
    });
  }
});

describe('a config file as people write it', () => {
  class Book {
    version = '';
    price = 0;
    settings = {};
    index = new Map();
    note = '';
    constructor(
      readonly title = '',
      readonly pages = 0,
    ) {}
  }

  it('takes any bytes in an XML comment', async () => {
    const text = xml('<!-- M\xfc\x01ller --><bean id="a" class="Thing"/>')['beans.xml'] as string;
    expect((await load({ 'beans.xml': Buffer.from(text, 'latin1') })).containsBean('a')).to.equal(true);
  });

  it('gives a YAML number as it was written to a target that holds text', async () => {
    const bean =
      '{ class: Book, constructorArgs: [+49, 1e2], properties: { version: 1.10, price: 1.10, other: 0x10 } }';
    const book = (await load(yaml(`beans: { a: ${bean} }`), { Book })).getBean('a');
    expect(book).to.include({ title: '+49', pages: 100, version: '1.10', price: 1.1, other: 16 });
  });

  it('reads lines of key=value into an object or a Map, and leaves them as text for a string', async () => {
    const lines = '<value>\n  a=1\n  b.c = ${loom.unset:2}\n  </value>';
    const properties = `<property name="settings">${lines}</property><property name="index">${lines}</property>`;
    const context = await load(xml(`<bean class="Book" p:note="a=1">${properties}</bean>`), { Book });
    const entries = { a: '1', 'b.c': '2' };
    expect(context.getBean(Book)).to.deep.include({
      settings: entries,
      index: new Map(Object.entries(entries)),
      note: 'a=1',
    });
  });

  it('places typed arguments by the defaults of the parameters, and takes c:_ and no argument at all', async () => {
    const context = await load(
      xml(`<bean id="a" class="Book"><constructor-arg type="int" value="3"/><constructor-arg type="String" value="E"/></bean>
<bean id="b" class="Book" c:_="F"/><bean id="c" class="node:http#Agent" p:maxSockets="5"/>`),
      { Book },
    );
    expect(context.getBean('a')).to.include({ title: 'E', pages: 3 });
    expect(context.getBean('b')).to.include({ title: 'F' });
    expect(context.getBean('c')).to.include({ maxSockets: 5 });
  });

  it('warns once of "false" for a target with no type', async () => {
    class Migrator {
      @Value('${loom.drop:false}') drop: unknown;
      @Value('${loom.drop:false}') typed = true;
      @Value('${loom.drop:false}') text = '';
    }
    await startWith([Migrator], { logger: (logger = recordingLogger()) });
    expect(warnings()).to.have.length(1);
    expect(warnings()[0]).to.include('field drop of the bean "migrator"');
  });

  it('imports through braces that give thousands of names', async () => {
    const context = await load(
      { 'beans.yaml': "import: '{1..2000}.yaml'", '2000.yaml': 'beans: { a: { class: A } }' },
      { A: class {} },
    );
    expect(context.containsBean('a')).to.equal(true);
  });

  it('refuses braces that multiply, in an import and in a scan', async () => {
    const glob = '{a,b}'.repeat(16);
    for (const text of [`import: '${glob}.yaml'`, `scan: '${glob}.js'`]) {
      expect((await failureOf(yaml(text))).message)
        .to.include('50,000 alternatives')
        .and.include('beans.yaml:1');
    }
    expect((await rejectionOf(startWith([scan(glob)]))).message).to.include('50,000 alternatives');
  });
});

describe("properties in Spring's XML", () => {
  const file = { 'db.cfg': 'a=file\nb=${kept:1}' };
  const configurer = (inside: string) =>
    `<bean class="org.springframework.context.support.PropertySourcesPlaceholderConfigurer">${inside}</bean>`;
  const props = '<prop key="a">inline</prop><prop key="c">inline</prop>';
  const local = `<property name="properties"><props>${props}</props></property>`;
  const location = '<property name="location" value="db.cfg"/>';
  const util = `<util:properties id="db" location="classpath:db.cfg">${props}</util:properties>`;
  const factory = `<bean id="db" class="org.springframework.beans.factory.config.PropertiesFactoryBean">${location}${local}</bean>`;

  for (const [form, body, expected] of [
    ['inline', configurer(location + local), 'file inline'],
    [
      'inline and overriding',
      configurer(`${location}${local}<property name="localOverride" value="true"/>`),
      'inline inline',
    ],
    ['as text', configurer('<property name="properties"><value>\n a=1\n c=2\n </value></property>'), '1 2'],
    ['by properties-ref', `<context:property-placeholder properties-ref="db"/>${util}`, 'file inline'],
    ['by ref', factory + configurer('<property name="properties" ref="db"/>'), 'file inline'],
  ] as const) {
    it(`feed placeholders when given ${form}`, async () => {
      const { environment } = await load({ ...xml(body), ...file });
      expect(environment.resolvePlaceholders('${a} ${c}')).to.equal(expected);
    });
  }

  it('make a bean of a file', async () => {
    for (const body of [util, factory]) {
      expect((await load({ ...xml(body), ...file })).getBean('db')).to.eql({ a: 'file', b: '${kept:1}', c: 'inline' });
    }
  });

  it('are looked for beside the file, and then from the root', async () => {
    const { 'beans.xml': inner } = xml('<context:property-placeholder location="db.cfg"/>');
    const files = { ...xml('<import resource="spring/data.xml"/>'), 'spring/data.xml': inner!, ...file };
    expect((await load(files)).environment.getProperty('a')).to.equal('file');
    expect((await load({ ...files, 'spring/db.cfg': 'a=near' })).environment.getProperty('a')).to.equal('near');
    expect(warnings().join()).to.include('Spring would read');
  });
});

describe("advice in Spring's XML", () => {
  let seen: unknown[];
  beforeEach(() => (seen = []));
  class Crud {
    save() {}
  }
  class Job extends Crud {
    run() {}
  }
  class Unordered {
    order = 0;
    note() {
      seen.push(this.order);
    }
    wrap(call: { proceed(): unknown }) {
      return call.proceed();
    }
  }
  class Ordered extends Unordered {
    getOrder() {
      return this.order;
    }
  }
  const classes = { 'shop.Job': Job, Unordered, Ordered };
  const job = '<bean id="job" class="shop.Job"/>';
  const before = '<aop:before method="note" pointcut="bean(job)"/>';
  const aspect = (advice: string, bean = '') =>
    xml(
      `${job}<bean id="a" class="Unordered" ${bean}/><aop:config><aop:aspect ref="a">${advice}</aop:aspect></aop:config>`,
    );

  it('takes a signature for a method, and a designator for the id of a pointcut', async () => {
    const advice = `<aop:pointcut id="target" expression="bean(job)"/>
<aop:before method="note(org.aspectj.lang.JoinPoint)" pointcut-ref="target"/>`;
    (await load(aspect(advice), classes)).getBean(Job).run();
    expect([seen, warnings()]).to.eql([[0], []]);
  });

  it('orders aspects by their property "order" if they have getOrder(), and otherwise warns', async () => {
    const body = `${job}<bean id="a" class="Ordered" p:order="9"/><bean id="b" class="Ordered" p:order="1"/>
<aop:config><aop:aspect ref="a">${before}</aop:aspect><aop:aspect ref="b">${before}</aop:aspect></aop:config>`;
    (await load(xml(body), classes)).getBean(Job).run();
    expect([seen, warnings()]).to.eql([[1, 9], []]);
    await load(aspect(before, 'p:order="1"'), classes);
    expect(warnings().join()).to.include('does not order its advice');
  });

  it('warns of before advice that is written ahead of around advice', async () => {
    const around = '<aop:around method="wrap" pointcut="bean(job)"/>';
    await load(aspect(before + around), classes);
    expect(warnings().join()).to.include('note() runs inside the around advice wrap()');
    await load(aspect(around + before), classes);
    expect(warnings()).to.eql([]);
  });

  it('warns of a base class whose package is not known, and says how to map an interface', async () => {
    const files = aspect('<aop:before method="note" pointcut="execution(* shop..*.*(..))"/>');
    await load(files, classes);
    expect(warnings().join()).to.include('Job inherits from Crud');
    (await load(files, { ...classes, 'shop.Crud': Crud })).getBean(Job).save();
    expect([seen, warnings()]).to.eql([[0], []]);
    const error = await failureOf(aspect('<aop:before method="note" pointcut="within(api.*)"/>'), { classes });
    expect(error.message).to.include('For a Java interface');
  });

  it('accepts annotation-config="false" on a scan', async () => {
    const body = `<context:component-scan base-package="shop" annotation-config="false">
<context:include-filter type="assignable" expression="shop.Job"/></context:component-scan>`;
    expect((await load(xml(body), classes)).getBean(Job)).to.be.instanceOf(Job);
  });
});

describe("what is Spring's own", () => {
  const bean = (name: string) => `<bean class="org.springframework.${name}"/>`;
  for (const [body, remedy] of [
    [bean('orm.jpa.JpaTransactionManager'), 'beanloom/transaction#TransactionManager'],
    [bean('aop.framework.ProxyFactoryBean'), '<aop:advisor'],
    [bean('transaction.interceptor.TransactionProxyFactoryBean'), '<tx:advice>'],
    [bean('aop.framework.autoproxy.DefaultAdvisorAutoProxyCreator'), 'Remove the bean'],
    [bean('web.servlet.view.InternalResourceViewResolver'), 'HTTP framework'],
    ['<bean class="com.zaxxer.hikari.HikariDataSource"/>', 'pg#Pool'],
    ['<mvc:resources xmlns:mvc="http://www.springframework.org/schema/mvc"/>', 'remove it'],
    ['<task:executor xmlns:task="http://www.springframework.org/schema/task"/>', 'scheduler'],
    ['<tx:jta-transaction-manager/>', 'adapter'],
    ['<context:load-time-weaver/>', 'remove it'],
  ] as const) {
    it(`is refused with what to write for ${body}`, async () => {
      expect((await failureOf(xml(body))).message)
        .to.include(remedy)
        .and.not.include('module.js');
    });
  }
});
