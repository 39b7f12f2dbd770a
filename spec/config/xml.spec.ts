import { Autowired, type BeanDefinition } from 'beanloom';
import { ConfigFileError, type NamespaceHandler } from 'beanloom/config';
import { expect } from 'chai';
import { failureOf, placeOf, recordingLogger, Server, start, Thing, xml, xmlText } from './support.js';

describe("Spring's XML", () => {
  it('loads as Spring users write it, once the class names are mapped', async () => {
    class Car {
      #engine: unknown;
      setEngine(engine: unknown): void {
        this.#engine = engine;
      }
      getEngine(): unknown {
        return this.#engine;
      }
    }
    const context = await start(
      {
        'beans.xml': `<?xml version="1.0" encoding="UTF-8"?>
<!-- The garage. -->
<b:beans xmlns:b="http://www.springframework.org/schema/beans" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xmlns:ctx="http://www.springframework.org/schema/context"
    xsi:schemaLocation="http://www.springframework.org/schema/beans spring-beans.xsd">
  <b:description>Cars</b:description>
  <ctx:annotation-config/>
  <b:bean id="car" name="auto, wagon;ride vehicle" class="com.acme.Car">
    <b:description> A car. </b:description>
    <b:meta key="team" value="red"/>
    <b:property name="engine"><b:description>V8</b:description><b:ref bean="motor"/></b:property>
  </b:bean>
  <b:bean name="engine,motor" class="com.acme.Engine"/>
  <b:alias name="car" alias="wheels"/>
</b:beans>`,
      },
      { classes: { 'com.acme.Car': Car, 'com.acme.Engine': Thing } },
    );
    expect(context.getBean(Car).getEngine()).to.equal(context.getBean('engine'));
    expect(context.getAliases('car')).to.have.members(['auto', 'wagon', 'ride', 'vehicle', 'wheels']);
    expect(context.getBeanDefinition('car')).to.deep.include({ description: 'A car.', attributes: { team: 'red' } });
    expect(placeOf(context.getBeanDefinition('car'))).to.equal('beans.xml:8:3');
  });

  it('loads the old DOCTYPE form, with its placeholder configurer', async () => {
    const context = await start({
      'beans.xml': `<!DOCTYPE beans PUBLIC "-//SPRING//DTD BEAN//EN" "spring-beans.dtd">
<beans default-dependency-check="none">
  <bean class="org.springframework.beans.factory.config.PropertyPlaceholderConfigurer">
    <property name="locations"><list><value>classpath:db.properties</value></list></property>
  </bean>
  <bean id="a" class="Thing" singleton="false">
    <property name="url"><value>\${url}</value></property>
    <property name="b"><ref local="b"/></property>
  </bean>
  <bean id="b" class="Server"/>
</beans>`,
      'db.properties': 'url=pg',
    });
    expect(context.isPrototype('a')).to.equal(true);
    expect(context.getBean('a')).to.include({ url: 'pg', b: context.getBean('b') });
  });

  const values: [string, unknown][] = [
    ['<value> a &amp; <![CDATA[<b>]]></value>', ' a & <b>'],
    ['<value/>', ''],
    ['<null/>', null],
    ['<value type="int">7</value>', 7],
    ['<value type="java.lang.Boolean">true</value>', true],
    ['<value type="java.math.BigInteger">7</value>', 7n],
    ['<value type="java.lang.Class">Server</value>', Server],
    ['<idref bean="other"/>', 'other'],
    ['<bean id="ignored" class="Server" c:host="inner"/>', new Server('inner')],
    ['<list value-type="java.lang.Long"><value>1</value><ref bean="other"/><null/></list>', [1, new Server(), null]],
    ['<array><value>1</value></array>', ['1']],
    ['<set><value>a</value><value>a</value></set>', new Set(['a'])],
    ['<props><prop key="a.b"> c </prop></props>', { 'a.b': 'c' }],
    ['<util:list><value>a</value></util:list>', ['a']],
    [
      `<map key-type="int" value-type="boolean"><entry key="1" value="true"/><entry key="2" value-ref="other"/>
       <entry><key><value>3</value></key><list/></entry><entry key-ref="other" value="4" value-type="int"/></map>`,
      new Map<unknown, unknown>([
        [1, true],
        [2, new Server()],
        [3, []],
        [new Server(), 4],
      ]),
    ],
  ];
  for (const [written, expected] of values) {
    it(`reads the value ${written.slice(0, 60)}`, async () => {
      const context = await start(
        xml(`<bean id="it" class="Thing"><constructor-arg>${written}</constructor-arg></bean>
             <bean id="other" class="Server"/>`),
      );
      expect(context.getBean<Thing>('it').args).to.deep.equal([expected]);
    });
  }

  it('places arguments by index, by name, in order, and after those of a parent', async () => {
    const context = await start(
      xml(`
<bean id="a" class="Server"><constructor-arg value="1" type="int"/><constructor-arg index="0" value="a"/></bean>
<bean id="b" class="Server"><constructor-arg name="port" value="2"/><constructor-arg value="b"/></bean>
<bean id="c" class="Server" c:_1="3" c:host-ref="a"/>
<bean id="d" parent="base"><constructor-arg type="com.acme.Unmapped" ref="a"/></bean>
<bean id="base" abstract="true" class="Server"><constructor-arg value="d"/></bean>
<bean id="e" factory-bean="maker" factory-method="make" c:port="5" c:host="e"/>
<bean id="maker" class="Maker"/>`),
      {
        classes: {
          Maker: class {
            make(host: string, port: string): Server {
              return new Server(host, port);
            }
          },
        },
      },
    );
    const a = new Server('a', 1);
    expect(['a', 'b', 'c', 'd', 'e'].map((name) => context.getBean(name))).to.deep.equal([
      a,
      new Server('b', '2'),
      new Server(a, '3'),
      new Server('d', a),
      new Server('e', '5'),
    ]);
  });

  it("makes plain values of beans of Java's own classes", async () => {
    const context = await start(
      xml(`
<bean id="text" class="java.lang.String" c:_0="007"/>
<bean id="empty" class="java.lang.String"/>
<bean id="flag" class="java.lang.Boolean"><constructor-arg type="java.lang.String" value="false"/></bean>
<bean id="port" class="java.lang.Integer" factory-method="valueOf" c:_0="\${port:80}"/>
<bean id="list" class="java.util.ArrayList"><constructor-arg><list><ref bean="port"/></list></constructor-arg></bean>
<bean id="roomy" class="java.util.HashSet" c:_0="16"/>
<bean id="map" class="java.util.HashMap"><constructor-arg><map><entry key="a" value="b"/></map></constructor-arg></bean>
<bean id="props" class="java.util.Properties"/>
<bean id="epoch" class="java.util.Date" c:_0="0"/>
<bean id="now" class="java.util.Date"/>
<bean id="own" class="java.util.LinkedList" c:_0="1"/>`),
      { classes: { 'java.util.LinkedList': Thing } },
    );
    const names = ['text', 'empty', 'flag', 'port', 'list', 'roomy', 'map', 'props', 'epoch', 'own'];
    expect(names.map((name) => context.getBean(name))).to.deep.equal([
      ...['007', '', false, 80, [80], new Set(), new Map([['a', 'b']]), {}, new Date(0), new Thing('1')],
    ]);
    expect(context.getBean('now', Date).getTime()).to.be.above(0);
  });

  it('gives numbers and booleans to a class in the style of Java, by its defaults and its getters', async () => {
    class Mailer {
      #verbose = true;
      constructor(
        readonly host: string,
        readonly port = 25,
        readonly secure = true,
      ) {}
      isVerbose(): boolean {
        return this.#verbose;
      }
      setVerbose(verbose: boolean): void {
        this.#verbose = verbose;
      }
    }
    const body = '<bean class="Mailer" c:host="1" c:port="${port:587}" c:secure="false" p:verbose="false"/>';
    const mailer = (await start(xml(body), { classes: { Mailer } })).getBean(Mailer);
    expect([mailer.host, mailer.port, mailer.secure, mailer.isVerbose()]).to.deep.equal(['1', 587, false, false]);
  });

  it('converts the items of an argument whose type is an array', async () => {
    const args = `<constructor-arg type="int[]"><list><value>1</value></list></constructor-arg>
      <constructor-arg type="java.lang.String[]" value="1, 2"/>`;
    const context = await start(xml(`<bean id="a" class="Thing">${args}</bean>`));
    expect(context.getBean<Thing>('a').args).to.deep.equal([[1], ['1', '2']]);
  });

  it("keeps a parent's laziness, dependencies and priority from its children, and its callback on request", async () => {
    const log: string[] = [];
    class Job {
      constructor(readonly name: string) {}
      run(): void {
        log.push(this.name);
      }
    }
    const context = await start(
      xml(`<bean id="unused" class="Job" c:_0="unused" init-method="run" lazy-init="true"/>
<bean id="base" class="Job" abstract="true" init-method="run" lazy-init="true" depends-on="unused" primary="true"/>
<bean id="eager" parent="base" c:_0="eager" lazy-init="default"/>
<bean id="idle" parent="base" c:_0="idle" init-method="" primary="true"/>`),
      { classes: { Job } },
    );
    expect(log).to.deep.equal(['eager']);
    expect(context.getBean(Job).name).to.equal('idle');
  });

  it('picks a parameter by its type where the compiler emitted types', async () => {
    class Typed extends Server {}
    Reflect.defineMetadata('design:paramtypes', [String, Number], Typed);
    const args = '<constructor-arg type="int" value="1"/><constructor-arg type="java.lang.String" value="a"/>';
    const context = await start(xml(`<bean id="a" class="Typed">${args}</bean>`), { classes: { Typed } });
    expect(context.getBean('a')).to.include({ host: 'a', port: 1 });
  });

  it('reads the p: shorthand, and placeholders in the names of references', async () => {
    const context = await start(
      xml('<bean id="a" class="Thing" p:max-size="3" p:b-ref="${peer:b}"/><bean id="b" class="Server" p:timeout="4"/>'),
    );
    expect(context.getBean('a')).to.include({ maxSize: '3', b: context.getBean('b') });
    expect(context.getBean<Server>('b').timeout).to.equal(4);
  });

  it('reaches past a local namesake with ref parent', async () => {
    const parent = await start(xml('<bean id="a" class="Server"/>'));
    const files = xml('<bean id="a" class="Thing"><constructor-arg><ref parent="a"/></constructor-arg></bean>');
    expect((await start(files, {}, { parent })).getBean<Thing>('a').args[0]).to.equal(parent.getBean('a'));
  });

  it('names a bean after its class when it has no name', async () => {
    const context = await start(xml('<bean class="Server"/><bean class="Server"/>'));
    expect(context.getBeanNamesForType(Server)).to.deep.equal(['Server#0', 'Server#1']);
    expect(context.getBean('Server')).to.equal(context.getBean('Server#0'));
  });

  it('merges collections where merge or default-merge says so', async () => {
    const list = (name: string, item: string, merge = '') =>
      `<property name="${name}"><list ${merge}><value>${item}</value></list></property>`;
    const context = await start(
      xml(
        `<bean id="base" abstract="true" class="Thing">${list('a', '1')}${list('b', '1')}</bean>
         <bean id="it" parent="base">${list('a', '2')}${list('b', '2', 'merge="false"')}</bean>`,
        'default-merge="true"',
      ),
    );
    expect(context.getBean('it')).to.deep.include({ a: ['1', '2'], b: ['2'] });
  });

  it('merges an argument once, however many children inherit it', async () => {
    const arg = (item: string) => `<constructor-arg index="0"><list><value>${item}</value></list></constructor-arg>`;
    const body = `<bean id="c" parent="b"><constructor-arg value="own"/></bean>
      <bean id="b" parent="a">${arg('b')}</bean><bean id="a" class="Thing">${arg('a')}</bean>`;
    const context = await start(xml(body, 'default-merge="true"'));
    expect(context.getBean<Thing>('c').args).to.deep.equal([['a', 'b'], 'own']);
  });

  it('hands defaults down to nested beans, and takes the outer ones up again afterwards', async () => {
    const context = await start(
      xml(
        `<beans default-lazy-init="false" default-autowire="default"><bean id="innerDao" class="Thing"/></beans>
         <bean id="outer" class="Thing" init-method="" autowire="no"/>`,
        'default-lazy-init="true" default-autowire="byName" default-init-method="open" default-autowire-candidates="*Dao"',
      ),
    );
    expect(context.getBeanDefinition('innerDao')).to.deep.include({
      lazyInit: false,
      autowire: 'byName',
      initMethod: { name: 'open', optional: true },
      autowireCandidate: true,
    });
    expect(context.getBeanDefinition('outer'))
      .to.include({ lazyInit: true, autowire: 'none', autowireCandidate: false })
      .and.not.to.have.property('initMethod');
  });

  it('skips beans whose profile is not accepted, and says so', async () => {
    const logger = recordingLogger();
    const context = await start(
      xml(`<beans profile="dev, test qa"><bean id="a" class="Thing"/></beans>
<beans profile="test &amp; eu"><bean id="b" class="com.acme.Unmapped"/></beans>`),
      {},
      { profiles: ['test'], logger },
    );
    expect([context.containsBean('a'), context.containsBean('b')]).to.deep.equal([true, false]);
    expect(logger.lines.join()).to.match(/^info: Skipped .*beans\.xml:3:1.*test & eu/);
  });

  it('overrides methods, qualifies beans, proxies scoped ones and infers a destroy method', async () => {
    const stopped: string[] = [];
    class Host {
      @Autowired(Server, { qualifier: 'main' }) server!: Server;
      next(): unknown {
        return undefined;
      }
      compute(_n: number): number {
        return 0;
      }
      shutdown(): void {
        stopped.push('host');
      }
    }
    class Doubler {
      reimplement(_target: object, _name: string, [n]: number[]): number {
        return n! * 2;
      }
    }
    const context = await start(
      xml(`<bean id="host" class="Host" destroy-method="(inferred)" depends-on="a, doubler">
  <lookup-method name="next" bean="fresh"/>
  <replaced-method name="compute" replacer="doubler"><arg-type>int</arg-type></replaced-method>
</bean>
<bean id="fresh" class="Thing" scope="prototype"/><bean id="doubler" class="Doubler"/>
<bean id="a" class="Server"><qualifier value="main"/></bean>
<bean id="b" class="Server" scope="request" c:host="scoped"><aop:scoped-proxy proxy-target-class="false"/></bean>
<util:map id="sizes"><entry key="s" value="1"/></util:map>`),
      { classes: { Host, Doubler } },
    );
    const host = context.getBean(Host);
    expect(host.next()).to.be.instanceOf(Thing).and.not.to.equal(host.next());
    expect(host.compute(4)).to.equal(8);
    expect(host.server).to.equal(context.getBean('a'));
    expect(context.getBean('sizes')).to.deep.equal(new Map([['s', '1']]));
    const scoped = context.getBean<Server>('b');
    expect(await context.runInRequestScope(() => scoped.host)).to.equal('scoped');
    await context.close();
    expect(stopped).to.deep.equal(['host']);
  });

  it('fails when an idref names no bean', async () => {
    const error = await failureOf(
      xml('<bean id="thing" class="Thing"><constructor-arg><idref bean="thnig"/></constructor-arg></bean>'),
    );
    expect(error.message).to.include('An idref names "thnig"').and.to.include('Did you mean "thing"?');
  });

  const bean = (inside: string) => `<bean id="a" class="Thing">${inside}</bean>`;
  const mistakes: [string, string, string][] = [
    ['<been id="a"/>', '2:1', 'Did you mean "bean"?'],
    ['<bean id="a"\n  clas="Thing"/>', '3:3', 'Did you mean "class"?'],
    ['<bean class="Thing" lazy-init="yes"/>', '2:21', 'Use one of: true, false'],
    ['<beans profile="off"><bean class="Thing" scpoe="x"/></beans>', '2:42', 'Did you mean "scope"?'],
    [bean('<proprety name="a"/>'), '2:28', 'Did you mean "property"?'],
    [bean('<property name="a" value="1" ref="b"/>'), '2:28', 'exactly one'],
    [bean('<property name="a">1</property>'), '2:28', 'cannot hold text'],
    [bean('<property name="a"><map><value/></map></property>'), '2:52', 'Unknown element <value>'],
    [bean('<property name="a" value="1"/><property name="a" value="2"/>'), '2:58', 'set twice'],
    [bean('<constructor-arg index="0" value="1"/><constructor-arg index="0" value="2"/>'), '2:66', 'given twice'],
    [bean('<constructor-arg index="4000000000" value="1"/>'), '2:45', 'from 0 to 255'],
    ['<bean class="Server" c:host="a" c:_0="b"/>', '2:33', 'given twice'],
    [bean('<constructor-arg type="int[]" value="1,2"/>'), '2:45', 'Write an <array>'],
    ['<bean factory-bean="b" factory-method="make" c:size="1"/>', '2:46', 'Give its position instead'],
    ['<aop:aspectj-autoproxy><aop:include name="a"/></aop:aspectj-autoproxy>', '2:24', 'every aspect applies'],
    ['<tx:annotation-driven mode="aspectj"/>', '2:23', 'selfInvocation'],
    ['<tx:advice id="a"><tx:attributes/></tx:advice>', '2:1', 'has no methods'],
    ['<context:component-scan base-package="${where}"/>', '2:1', 'takes no placeholder'],
    ['<aop:confg/>', '2:1', 'Did you mean "config"?'],
    ['<jee:jndi-lookup/>', '2:1', 'is not declared'],
    ['<x:a xmlns:x="https://www.springframework.org/schema/aop"/>', '2:1', 'Did you mean "http://www.spring'],
    ['<bean class="Thing" xmlns:x="urn:x" x:a="1"/>', '2:37', 'No handler is registered'],
    ['<tx:annotation-driven order="1"/>\n<tx:annotation-driven order="2"/>', '3:1', 'Another order is given'],
    ['<!-- 😀 --><bean>', '3:1', 'Missing end tag'],
    ['<bean id="a && b"/>', '2:15', '&amp;'],
  ];
  for (const [body, place, hint] of mistakes) {
    it(`points at the mistake in ${JSON.stringify(body)}`, async () => {
      const error = await failureOf(xml(body));
      expect(error).to.be.instanceOf(ConfigFileError);
      expect(error.message).to.include(hint);
      expect(placeOf(error)).to.equal(`beans.xml:${place}`);
    });
  }

  it('refuses a DOCTYPE that declares entities, and a root that is not beans', async () => {
    const doctype = '<!DOCTYPE beans [<!ENTITY more SYSTEM "more.txt">]>';
    for (const body of ['', '<description>&more;</description>']) {
      const error = await failureOf({ 'beans.xml': doctype + xmlText(body), 'more.txt': 'private' });
      expect(error.message).to.include('those are never read');
    }
    expect((await failureOf({ 'beans.xml': '<project/>' })).message).to.include('The root element is <project>');
  });
});

describe('a namespace handler', () => {
  const handler: NamespaceHandler = {
    parse({ attributes, children }, context): BeanDefinition {
      if (attributes.host === undefined) throw new Error('A server needs a host.');
      for (const child of children) context.registerAlias(attributes.id!, child.text);
      return { beanClass: Server, constructorArgs: [attributes.host] };
    },
    decorate: (element, definition) => void definition.constructorArgs!.push(element.localName),
    decorateAttribute: (name, value, definition) => void (definition.properties = { [name]: value }),
  };
  const options = { namespaces: { 'urn:net': handler } };
  const declared = 'xmlns:net="urn:net"';

  it('makes beans and values of its elements, and edits the beans that it marks', async () => {
    const context = await start(
      xml(
        `<net:server id="a" host="one"><net:alias>first</net:alias></net:server>
<bean id="b" class="Thing" net:zone="eu"><constructor-arg><net:server host="two"/></constructor-arg><net:secure/></bean>`,
        declared,
      ),
      options,
    );
    expect(context.getBean('first')).to.deep.equal(new Server('one'));
    expect(placeOf(context.getBeanDefinition('a'))).to.equal('beans.xml:2:1');
    expect(context.getBean('b')).to.deep.include({ zone: 'eu', args: [new Server('two'), 'secure'] });
  });

  it('has what it throws reported with the place of the element', async () => {
    const error = await failureOf(xml('<net:server/>', declared), options);
    expect([error.problem, placeOf(error)]).to.deep.equal(['A server needs a host.', 'beans.xml:2:1']);
  });

  it('cannot be async', async () => {
    const namespaces = { 'urn:net': { parse: async () => ({ beanClass: Server }) } as never };
    expect((await failureOf(xml('<net:server/>', declared), { namespaces })).message).to.include('returned a promise');
  });
});
