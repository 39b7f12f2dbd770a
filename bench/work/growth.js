// Each case raises one count, and does and checks all the work that depends on it: registering, starting and closing.
import assert from 'node:assert/strict';
import {
  advisorDefinition,
  ApplicationContext,
  Bean,
  Configuration,
  Environment,
  EventListener,
  pointcutDefinition,
  propertySource,
  ref,
} from 'beanloom';
import { __decorate } from 'tslib';
import { median } from '../measure.js';

const ROUNDS = 5;
const PATIENCE_MS = 1500;

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
/** Names of one length with a long common start, which is the hard case for "did you mean". */
const longName = (at) => `shop.orderService${String(at).padStart(6, '0')}`;

class Plain {
  work() {}
}

/** Registers `count` definitions. `define(at)` gives the one called `prefix` and `at`. */
function defineAll(context, count, prefix, define) {
  times(count, (at) => context.registerBeanDefinition(`${prefix}${at}`, define(at)));
  return context;
}

const contextOf = (count, define, options) => defineAll(new ApplicationContext(options), count, 'bean', define);
const plainBeans = (count) => contextOf(count, () => ({ beanClass: Plain }));

async function run(context, check) {
  await context.refresh();
  await check((key) => context.getBean(key));
  await context.close();
}

/** Starts `count` holders that each get `value(at)`, and checks that each holds the bean called `wanted(at)`. */
function runHolders(context, count, value, wanted) {
  class Holder {}
  defineAll(context, count, 'holder', (at) => ({ beanClass: Holder, properties: { held: value(at) } }));
  return run(context, (get) => times(count, (at) => assert.ok(get(`holder${at}`).held === get(wanted(at)))));
}

const refuse = (context, count) => assert.rejects(context.refresh(), new RegExp(`\\b${count} problems`));

const counting = (counter) => ({ invoke: (call) => (counter.calls++, call.proceed()) });

function decorate(type, method, decorator) {
  __decorate([decorator], type.prototype, method, null);
}

const CASES = {
  qualifiers(count) {
    const context = contextOf(count, (at) => ({ beanClass: Plain, qualifiers: [`label${at}`] }));
    const value = (at) => ref(Plain, { qualifier: at % 2 === 0 ? `label${at}` : `bean${at}` });
    return runHolders(context, count, value, (at) => `bean${at}`);
  },

  primary(count) {
    const context = contextOf(count, (at) => ({ beanClass: Plain, primary: at === 0 }));
    const [value, wanted] = [() => ref(Plain), () => 'bean0'];
    return runHolders(context, count, value, wanted);
  },

  collection(count) {
    const context = contextOf(count, (at) => ({ beanClass: Plain, order: -at }));
    context.registerBeanDefinition('holder', { beanClass: class {}, properties: { all: ref(Plain, { all: true }) } });
    return run(context, (get) => assert.equal(get('holder').all.length, count));
  },

  aliases(count) {
    const context = plainBeans(count);
    times(count, (at) => context.registerAlias(`bean${at}`, `alias${at}`));
    const value = (at) => ref(Plain, { qualifier: `alias${at}` });
    return runHolders(context, count, value, (at) => `bean${at}`);
  },

  'alias-chain'(count) {
    const context = plainBeans(1);
    times(count, (at) => context.registerAlias(at === 0 ? 'bean0' : `alias${at - 1}`, `alias${at}`));
    return run(context, (get) => times(count, (at) => assert.ok(get(`alias${at}`) === get('bean0'))));
  },

  listeners(count) {
    class Ping {}
    const context = new ApplicationContext();
    let heard = 0;
    const removers = times(count, () => context.addApplicationListener(() => void heard++, { type: Ping }));
    return run(context, async () => {
      await context.publishEvent(new Ping());
      for (const remove of removers) remove();
      await context.publishEvent(new Ping());
      assert.equal(heard, count);
    });
  },

  'event-classes'(count) {
    const events = times(count, () => class {});
    let heard = 0;
    const context = contextOf(count, (at) => {
      class Listener {
        on() {
          heard++;
        }
      }
      decorate(Listener, 'on', EventListener(events[at]));
      return { beanClass: Listener };
    });
    return run(context, async () => {
      for (const type of events) await context.publishEvent(new type());
      assert.equal(heard, count);
    });
  },

  'definition-parents'(count) {
    const context = contextOf(count, (at) => (at < count - 1 ? { parent: `bean${at + 1}` } : { beanClass: Plain }));
    return run(context, (get) => assert.ok(get('bean0') instanceof Plain));
  },

  'missing-parent'(count) {
    return refuse(
      contextOf(count, (at) => ({ parent: `bean${at + 1}` })),
      count,
    );
  },

  async 'parent-contexts'(count) {
    const contexts = [contextOf(1, () => ({ beanClass: Plain }), { properties: { port: 80 } })];
    await contexts[0].refresh();
    while (contexts.length < count) {
      const child = new ApplicationContext({ parent: contexts.at(-1) });
      child.registerBeanDefinition('own', { beanClass: class {}, properties: { held: ref(Plain), port: '${port}' } });
      await child.refresh();
      contexts.push(child);
    }
    assert.deepEqual({ ...contexts.at(-1).getBean('own') }, { held: contexts[0].getBean(Plain), port: '80' });
    for (const context of contexts.toReversed()) await context.close();
  },

  'property-sources'(count) {
    const environment = new Environment();
    times(count, (at) => environment.propertySources.addLast(propertySource(`source${at}`, { [`key${at}`]: at })));
    // A source can only be asked, so each lookup is linear in their number.
    times(100, (at) => assert.equal(environment.getProperty(`key${count - 1 - at}`), String(count - 1 - at)));
  },

  placeholders(count) {
    const properties = Object.fromEntries(times(count, (at) => [longName(at), '${host}']));
    const define = (at) => ({ beanClass: Plain, properties: { host: `\${${longName(at)}}` } });
    const context = contextOf(count, define, { properties: { ...properties, host: 'here' } });
    return run(context, (get) => assert.equal(get('bean0').host, 'here'));
  },

  profiles(count) {
    const environment = new Environment();
    times(count, (at) => environment.addActiveProfile(`profile${at}`));
    times(count, (at) => assert.ok(environment.acceptsProfiles(`profile${at}`)));
  },

  'missing-beans'(count) {
    const context = new ApplicationContext();
    const define = (at) => ({ beanClass: Plain, properties: { held: ref(`${longName(at)}x`) } });
    times(count, (at) => context.registerBeanDefinition(longName(at), define(at)));
    return refuse(context, count);
  },

  'missing-placeholders'(count) {
    const properties = Object.fromEntries(times(count, (at) => [`${longName(at)}.uri`, 'x']));
    const define = (at) => ({ beanClass: Plain, properties: { url: `\${${longName(at)}.url}` } });
    return refuse(contextOf(count, define, { properties }), count);
  },

  'required-properties'(count) {
    const properties = Object.fromEntries(times(count, (at) => [`${longName(at)}.uri`, 'x']));
    const environment = new Environment({ properties });
    environment.setRequiredProperties(...times(count, (at) => `${longName(at)}.url`));
    assert.throws(() => environment.validateRequiredProperties(), /Did you mean/);
  },

  'depends-on'(count) {
    const context = plainBeans(count);
    context.registerBeanDefinition('last', { beanClass: Plain, dependsOn: times(count, (at) => `bean${at}`) });
    return run(context, () => assert.ok(context.describe().beans.length > count));
  },

  'bean-methods'(count) {
    class Beans {}
    times(count, (at) => {
      Beans.prototype[`bean${at}`] = () => ({ at });
      decorate(Beans, `bean${at}`, Bean());
    });
    Configuration()(Beans);
    return run(new ApplicationContext().register(Beans), (get) => assert.equal(get('bean1').at, 1));
  },

  'untyped-factories'(count) {
    const context = defineAll(plainBeans(1), count, 'made', (at) => ({ factory: () => ({ at }) }));
    const [value, wanted] = [() => ref(Plain), () => 'bean0'];
    return runHolders(context, count, value, wanted);
  },

  async 'destroy-callbacks'(count) {
    let closed = 0;
    class Pool {
      close() {
        closed++;
      }
    }
    const define = (at) => ({ beanClass: Pool, destroyMethod: 'close', dependsOn: at > 0 ? [`bean${at - 1}`] : [] });
    await run(contextOf(count, define), () => assert.equal(closed, 0));
    assert.equal(closed, count);
  },

  'late-definitions'(count) {
    const context = new ApplicationContext();
    return run(context, (get) => {
      const classes = times(count, () => class {});
      classes.forEach((beanClass, at) => {
        context.registerBeanDefinition(`bean${at}`, { beanClass });
        assert.ok(get(beanClass) instanceof beanClass);
      });
      classes.forEach((beanClass, at) => {
        assert.ok(get(beanClass) instanceof beanClass);
        context.removeBeanDefinition(`bean${at}`);
      });
    });
  },

  fakes(count) {
    const context = plainBeans(count);
    times(count, (at) => context.replaceBean(`bean${at}`, { at }));
    return run(context, (get) => assert.equal(get('bean1').at, 1));
  },

  'post-processors'(count) {
    const context = plainBeans(10);
    let seen = 0;
    const postProcessAfterInitialization = (bean) => (bean instanceof Plain && seen++, bean);
    times(count, () => context.addBeanPostProcessor({ postProcessAfterInitialization }));
    return run(context, () => assert.equal(seen, 10 * count));
  },

  advisors(count) {
    const counter = { calls: 0 };
    const context = plainBeans(count);
    const define = (at) => advisorDefinition({ pointcut: `bean(bean${at})`, interceptor: counting(counter) });
    return run(defineAll(context, count, 'advisor', define), (get) => {
      times(count, (at) => get(`bean${at}`).work());
      assert.equal(counter.calls, count);
    });
  },

  'named-pointcuts'(count) {
    const counter = { calls: 0 };
    const context = plainBeans(1);
    defineAll(context, count, 'pointcut', (at) => pointcutDefinition({ name: `cut${at}`, pointcut: 'Plain.work' }));
    const define = (at) => advisorDefinition({ pointcut: `cut${at}()`, interceptor: counting(counter) });
    return run(defineAll(context, count, 'advisor', define), (get) => {
      get('bean0').work();
      assert.equal(counter.calls, count);
    });
  },

  'advised-methods'(count) {
    const counter = { calls: 0 };
    class Wide {}
    times(count, (at) => (Wide.prototype[`method${at}`] = () => at));
    const advisor = advisorDefinition({ pointcut: 'Wide.*', interceptor: counting(counter) });
    const context = new ApplicationContext().register(Wide);
    context.registerBeanDefinition('advisor', advisor);
    return run(context, (get) => {
      times(count, (at) => get(Wide)[`method${at}`]());
      assert.equal(counter.calls, count);
    });
  },
};

/** Milliseconds for a case at `count`, once it has warmed up at `usual`. Slow work gets fewer rounds. */
export async function grow(_name, what, usual, count) {
  const timeRounds = async (size) => {
    const samples = [];
    for (const end = performance.now() + PATIENCE_MS; samples.length < ROUNDS && performance.now() < end;) {
      const start = performance.now();
      await CASES[what](size);
      samples.push(performance.now() - start);
    }
    return median(samples);
  };
  await timeRounds(usual);
  return timeRounds(count);
}
