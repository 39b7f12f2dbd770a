import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type ApplicationContext, Component, Controller, Service } from 'beanloom';
import { ComponentScan, ComponentScanError, scan } from 'beanloom/config';
import { expect } from 'chai';
import { rejectionOf } from '../support/failures.js';
import { failureOf, recordingLogger, sourceOf, start, startWith, writeFiles, xml, yaml } from './support.js';

const LIBRARY = new URL('../../lib/index.ts', import.meta.url).href;

/** A module that exports one marked class. Decorators are plain functions, so it needs no compiler. */
function component(name: string, mark = 'Component()'): string {
  return `import * as b from '${LIBRARY}'; export class ${name} {} b.${mark}(${name});`;
}

function scanned(context: ApplicationContext): string[] {
  return context.getBeanDefinitionNames().filter((name) => context.getBeanDefinition(name).role !== 'infrastructure');
}

const MODULES = {
  'app/b.mjs': `${component('Beta', "Service('named')")} export class Plain {} export class Sub extends Beta {}`,
  'app/a/[id].mjs': component('Alpha', 'Controller()'),
  'app/index.mjs': "export * from './b.mjs';",
  'app/c.mjs': component('Tracing', 'Aspect()'),
  'app/types.d.ts': 'not a module',
  'app/b.mjs.map': '{}',
  'app/node_modules/x.mjs': 'throw new Error("a dependency");',
  'app/.hidden/x.mjs': 'throw new Error("hidden");',
};

describe('scan()', () => {
  it('registers each exported component once, ordered by path', async () => {
    const baseDir = writeFiles(MODULES);
    symlinkSync(join(baseDir, 'app'), join(baseDir, 'app/loop'));
    for (const globs of ['app/**/*', './app', ['app/a/*.mjs', '{app,none}/*.mjs'], join(baseDir, 'app/**/*.mjs')]) {
      expect(scanned(await startWith([scan(globs, { baseDir })]))).to.deep.equal(['alpha', 'named', 'tracing']);
    }
  });

  it('never imports what is excluded, and drops what the filter refuses', async () => {
    const baseDir = writeFiles({ ...MODULES, 'app/b.spec.mjs': 'throw new Error("a test");' });
    const source = scan('app', {
      baseDir,
      exclude: ['**/*.spec.mjs', 'app/a'],
      filter: ({ name }) => name !== 'Tracing',
    });
    expect(scanned(await startWith([source]))).to.deep.equal(['named']);
  });

  it('applies an exclusion that starts with ** outside the base folder too', async () => {
    const folder = writeFiles({ ...MODULES, 'app/b.spec.mjs': 'throw new Error("a test");' });
    const source = scan(join(folder, 'app'), { exclude: '**/*.spec.mjs' });
    expect(scanned(await startWith([source]))).to.deep.equal(['alpha', 'named', 'tracing']);
  });

  it('fails when no module matches or one does not load, and warns when none has a component', async () => {
    const baseDir = writeFiles({ 'bad.mjs': 'throw new Error("no fuel");', 'plain.mjs': 'export class A {}' });
    expect(await rejectionOf(startWith([scan('*.js', { baseDir })]))).to.be.instanceOf(ComponentScanError);
    const error = await rejectionOf(startWith([scan('*.mjs', { baseDir })]));
    expect(error.message).to.match(/bad\.mjs failed to load: no fuel/);
    const logger = recordingLogger();
    await startWith([scan('plain.mjs', { baseDir })], { logger });
    expect(logger.lines.join()).to.include('found no component');
  });

  it('refuses wrong arguments at once', () => {
    expect(() => scan([])).to.throw(TypeError, 'at least one');
    expect(() => scan(['a', '!b'])).to.throw(TypeError, '"exclude"');
    expect(() => scan('a', { excludes: [] } as never)).to.throw(TypeError, 'Did you mean "exclude"?');
  });
});

describe('@ComponentScan', () => {
  it('scans when its class is registered, from the folder of a given file', async () => {
    const baseDir = pathToFileURL(join(writeFiles(MODULES), 'app/c.mjs')).href;
    @ComponentScan('./a/*.mjs', { baseDir })
    class App {}
    expect(scanned(await startWith([App]))).to.deep.equal(['app', 'alpha']);
  });
});

describe('a scan in a config file', () => {
  @Service()
  class Orders {
    size = 0;
  }
  @Controller()
  class Pages {}
  @Component()
  class Outside {}
  class OrderDao {}
  const classes = {
    'com.acme.shop.Orders': Orders,
    'com.acme.shop.web.Pages': Pages,
    'com.acme.shop.OrderDao': OrderDao,
    'com.acme.shopping.Outside': Outside,
  };
  const componentScan = (inside = '', attributes = '') =>
    `<context:component-scan base-package="com.acme.shop" ${attributes}>${inside}</context:component-scan>`;
  const filter = (which: string, type: string, expression: string) =>
    `<context:${which}-filter type="${type}" expression="${expression}"/>`;

  it('starts from the folder of the file', async () => {
    const context = await start({ ...yaml('scan: { include: ./app, exclude: app/c.mjs }'), ...MODULES });
    expect(scanned(context)).to.deep.equal(['alpha', 'named']);
  });

  for (const [element, expected] of [
    [componentScan(), ['orders', 'pages']],
    [componentScan(filter('exclude', 'annotation', 'org.springframework.stereotype.Controller')), ['orders']],
    [componentScan(filter('exclude', 'aspectj', 'com..web.*')), ['orders']],
    [componentScan(filter('include', 'regex', '.*\\.shop\\..*Dao')), ['orders', 'pages', 'orderDao']],
    [
      componentScan(filter('include', 'assignable', 'com.acme.shop.OrderDao'), 'use-default-filters="false"'),
      ['orderDao'],
    ],
  ] as const) {
    it(`finds the mapped classes of a package for ${element.replaceAll('context:', '')}`, async () => {
      expect(scanned(await start(xml(element), { classes }))).to.deep.equal(expected);
    });
  }

  it('takes a glob or a folder for a package, and refuses a package that is nowhere', async () => {
    const context = await start({ ...xml('<context:component-scan base-package="app.a, ./app/c.mjs"/>'), ...MODULES });
    expect(scanned(context)).to.have.members(['alpha', 'tracing']);
    expect((await failureOf(xml(componentScan()))).message).to.include('No mapped class is in the package');
  });

  const PACKAGES = {
    'com/acme/index.mjs': "export * from './web/home.mjs';",
    'com/acme/service/billing.mjs': component('Billing').replace('{}', '{ charge() {} }'),
    'com/acme/web/home.mjs': component('Home').replace('{}', '{ show() {} }'),
  };

  it('puts a class in the package of its folder, for filters, wildcards and pointcuts', async () => {
    const scanOf = (base: string, inside = '') =>
      `<context:component-scan base-package="${base}">${inside}</context:component-scan>`;
    for (const body of [scanOf('com.acme', filter('exclude', 'regex', 'com.acme.web.*')), scanOf('com.*.service')]) {
      expect(scanned(await start({ ...xml(body), ...PACKAGES }))).to.deep.equal(['billing']);
    }
    const advice = `<bean id="stub" class="Stub"/>
<aop:config><aop:advisor advice-ref="stub" pointcut="within(com.acme.service..*)"/></aop:config>`;
    const Stub = class {
      invoke(): string {
        return 'advised';
      }
    };
    const context = await start({ ...xml(advice + scanOf('com.acme')), ...PACKAGES }, { classes: { Stub } });
    expect(context.getBean<any>('billing').charge()).to.equal('advised');
    expect(context.getBean<any>('home').show()).to.equal(undefined);
  });

  it('finds the mapped classes of a package whose folder holds only config files', async () => {
    const context = await start({ ...xml(componentScan()), 'com/acme/shop/db.properties': '' }, { classes });
    expect(scanned(context)).to.deep.equal(['orders', 'pages']);
  });

  it('gives way to a bean that defines the component under its own name', async () => {
    const body = `${componentScan()}<bean id="orders" class="com.acme.shop.Orders" p:size="3"/>`;
    expect((await start(xml(body), { classes })).getBean(Orders).size).to.equal(3);
  });

  it('gives a component its name back when a file with a namesake fails', async () => {
    const twice = '<bean id="a" class="Thing"/>'.repeat(2);
    for (const namesake of ['<bean id="orders" class="Thing"/>', componentScan()]) {
      const source = sourceOf(xml(namesake + twice), { classes });
      const Earlier = class Orders {};
      const context = await startWith([Earlier, { loadBeanDefinitions: ({ load }) => rejectionOf(load(source)) }]);
      expect(scanned(context)).to.deep.equal(['orders']);
      expect(context.getBean('orders')).to.be.instanceOf(Earlier);
    }
  });

  it('is undone when the file fails after it', async () => {
    const source = sourceOf(xml(`${componentScan()}${'<bean id="a" class="Thing"/>'.repeat(2)}`), { classes });
    const context = await startWith([{ loadBeanDefinitions: ({ load }) => rejectionOf(load(source)) }]);
    expect(scanned(context)).to.deep.equal([]);
  });
});
