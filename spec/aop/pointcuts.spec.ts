import { readFileSync } from 'node:fs';
import {
  advisorDefinition,
  type Class,
  createAnnotation,
  type MethodInterceptor,
  type PointcutExpression,
  Pointcuts,
  PointcutSyntaxError,
  ProxyFactory,
} from 'beanloom';
import { expect } from 'chai';
import fc from 'fast-check';
import { thrownBy } from '../support/failures.js';
import { bareFactory } from './support.js';

const Audited = createAnnotation('Audited');
const Secured = createAnnotation('Secured');

class BaseRepository {
  save(_entity: unknown) {}
  findById(_id: unknown) {}
  count() {}
}
class UserRepository extends BaseRepository {
  @Audited() override save(_entity: unknown) {}
  findByEmail(_email: unknown) {}
}
class CachedUserRepository extends UserRepository {
  override count() {}
  evict(_from: unknown, _to: unknown) {}
}
class OrderService {
  @Audited() place(_customer: unknown, _items: unknown) {}
  cancel(_id: unknown) {}
  findAll() {}
}
@Secured()
class AdminService {
  purge() {}
  @Audited() grant(_user: unknown, _role: unknown, _term: unknown) {}
}
class RootService extends AdminService {
  reboot() {}
}
@Secured()
class VaultRepository extends BaseRepository {
  seal(_key: unknown) {}
}

const THREE = [UserRepository, OrderService, AdminService];
const SIX = [...THREE, CachedUserRepository, RootService, VaultRepository];

/** The methods on which advice runs. A container, which rules most beans out early, must agree with a ProxyFactory. */
function selected(pointcut: string | PointcutExpression, classes: Class<object>[] = THREE): string {
  const alone = advisedMethods(classes, (type, interceptor) =>
    new ProxyFactory(new type()).addAdvice({ pointcut, interceptor }).getProxy(),
  );
  const inContainer = advisedMethods(classes, (type, interceptor) => {
    const [factory] = bareFactory();
    factory.registerBeanDefinition('advisor', advisorDefinition({ pointcut, interceptor }));
    factory.registerBeanDefinition('subject', { beanClass: type });
    return factory.getBean('subject');
  });
  // Only a container gives beans names.
  if (!String(pointcut).includes('bean')) expect(inContainer).to.equal(alone);
  return alone;
}

/** Calls every method of an instance of each class, and lists those on which the advice ran. */
function advisedMethods(classes: Class<object>[], advise: (type: Class<object>, by: MethodInterceptor) => any): string {
  const advised: string[] = [];
  for (const type of classes) {
    const proxy = advise(type, { invoke: (call) => advised.push(`${type.name}.${call.methodName}`) });
    const names = new Set<string>();
    for (let each = type.prototype; each !== Object.prototype; each = Object.getPrototypeOf(each)) {
      for (const name of Object.getOwnPropertyNames(each)) if (name !== 'constructor') names.add(name);
    }
    for (const name of names) proxy[name]();
  }
  return advised.sort().join(',') || '-';
}

describe('pointcuts', () => {
  // Both tables were recorded from AspectJ 1.9.5, with Java classes like those above.
  for (const [file, classes] of [
    ['pointcuts.tsv', THREE],
    ['more-pointcuts.tsv', SIX],
  ] as const) {
    describe(`mean what they do in AspectJ (${file})`, () => {
      const rows = readFileSync(new URL(`fixtures/${file}`, import.meta.url), 'utf8')
        .trim()
        .split(/\r?\n/);
      for (const [pointcut, expected] of rows.slice(1).map((row) => row.split('\t') as [string, string])) {
        it(pointcut, () => {
          if (expected === 'syntax error') expect(() => selected(pointcut)).to.throw(PointcutSyntaxError);
          else expect(selected(pointcut, classes)).to.equal(expected);
        });
      }
    });
  }

  it('take minimatch globs for names', () => {
    expect(selected('execution(* {save,cancel}*(..))')).to.equal('OrderService.cancel,UserRepository.save');
    expect(selected('execution(* {Order,Admin}Service.p????(..))')).to.equal('AdminService.purge,OrderService.place');
    expect(selected('execution(* [cg][!o]*(..))')).to.equal('AdminService.grant,OrderService.cancel');
  });

  it('read Class.method as the class of the bean and any of its methods, inherited ones too', () => {
    expect(selected('UserRepository.find*')).to.equal('UserRepository.findByEmail,UserRepository.findById');
    expect(selected('BaseRepository.count')).to.equal('-');
    expect(selected('BaseRepository+.count || *Service.purge')).to.equal('AdminService.purge,UserRepository.count');
  });

  it('match where any one alternative does, however little the others spell out', () => {
    expect(selected('*.purge || within(Nothing)')).to.equal('AdminService.purge');
    expect(selected('Nothing.* || @annotation(Audited)', [OrderService])).to.equal('OrderService.place');
    expect(selected('execution(* {nothing,?????}(..))', [OrderService])).to.equal('OrderService.place');
    expect(selected('!within(Nothing) && *.cancel')).to.equal('OrderService.cancel');
  });

  it('tell async methods from others', () => {
    class Mixed {
      async later() {}
      now() {}
      async *stream() {}
    }
    expect(selected('execution(async * *(..))', [Mixed])).to.equal('Mixed.later');
    expect(selected('execution(public !async * *(..))', [Mixed])).to.equal('Mixed.now,Mixed.stream');
  });

  it('do not take a name that starts like an operator for one', () => {
    class notes {
      order() {}
    }
    expect(selected('notes.order or android.x', [notes])).to.equal('notes.order');
  });

  it('count every declared parameter, whatever its default value looks like', () => {
    const type = new Function(`return class Tricky {
      defaults(a, b = 1) {}
      rest(a, ...b) {}
      class(a = 1, b) {}
      destructured({ a, b } = {}, [c, d] = [1, 2],) {}
      strings(a = ',)', b = "\\"(") {}
      templates(a = \`,\${[1, \`)\${{ x: 1, y: 2 }}\`]},\`, b) {}
      comments(a /* , x */, // , y)
        b) {}
      patterns(a = /[/,)]\\/,/g, b = 4 / 2) {}
      ['comp(' + String('uted')](a = (x, y) => x, b) {}
      three(a = 1 / 2, b, c = 3 / 4) {}
    }`)();
    expect(selected('!execution(* *(*, *))', [type])).to.equal('Tricky.three');
  });

  describe('that cannot be served', () => {
    const refusals: [pointcut: string, column: number, advice: string][] = [
      ['execution(void *(..))', 11, 'cannot know a return type'],
      ['execution(Promise<void> *(..))', 11, '"async *"'],
      ['execution(* *(*, String))', 18, 'cannot know a parameter type'],
      ['execution(* com.acme.OrderService.*(..))', 13, 'Write "OrderService"'],
      ['within(com.acme..*)', 8, 'no packages'],
      ['@annotation(com.acme.Audited)', 13, 'Write "Audited"'],
      ['execution(private * *(..))', 11, 'public and async'],
      ['execution(* *(..) throws Error)', 19, '@AfterThrowing'],
      ['within(A) && exekution(* *(..))', 14, 'Did you mean "execution"?'],
      ['call(* *(..))', 1, 'write execution(...)'],
      ['args(id)', 1, 'call.args'],
      ['OrderService.place(..)', 1, 'execution(* OrderService.place(..))'],
      ['OrderService', 1, 'OrderService.*'],
      ['execution(* {save, delete}(..))', 19, 'no spaces'],
      ['execution(* {save}(..))', 13, 'two or more'],
      ['within(A) within(B)', 11, '"&&", "||" or the end'],
      ['execution(* *(..)))', 19, 'found ")"'],
      ['', 1, 'Expected a pointcut'],
      [`within(${'{a,b}'.repeat(30)})`, 8, 'at most 1000 alternatives'],
      ['('.repeat(100_000), 101, 'at most 100 levels'],
    ];
    for (const [pointcut, column, advice] of refusals) {
      it(`are refused with the column and a suggestion: ${pointcut.slice(0, 50)}`, () => {
        const error = thrownBy(() => Pointcuts.parse(pointcut));
        expect(error).to.be.instanceOf(PointcutSyntaxError).and.include({ column, code: 'POINTCUT_SYNTAX' });
        expect(error.message).to.include(advice);
      });
    }

    it('point at the column', () => {
      expect(thrownBy(() => Pointcuts.parse('execution(* *(..)')).message.split('\n')).to.deep.equal([
        'Bad pointcut at column 18: Expected ")", but the pointcut ends.',
        '    execution(* *(..)',
        '                     ^',
      ]);
    });
  });

  it('parse or throw their own error, whatever the text', () => {
    const pieces =
      'execution( within( target( bean( @annotation( @within( ( ) ) (..) * * .. . + ! && || and or not async'
        .split(' ')
        .concat([...' ,{}[]?@&|\\#$-^/\n\ud800é', ' ', 'OrderService', 'find*', '{a,b}', '[z-a]', '{1..9}']);
    const piece = fc.constantFrom(...pieces);
    const valid = fc.constantFrom('execution(@Audited * Base*+.{a,b}*(*, ..)) && !bean(x*)', 'within((A || B) && !C+)');
    const damaged = fc
      .tuple(valid, fc.nat(60), fc.nat(3), piece)
      .map(([text, at, cut, insert]) => text.slice(0, at) + insert + text.slice(at + cut));
    const soup = fc.array(piece, { maxLength: 14 }).map((parts) => parts.join(''));
    const beanNames = soup.map((name) => `bean(${name})`);
    fc.assert(
      fc.property(fc.oneof(soup, damaged, beanNames, fc.string({ unit: 'binary' })), (text) => {
        try {
          selected(text, [OrderService]);
        } catch (error) {
          if (!(error instanceof PointcutSyntaxError)) throw error;
          expect(error.column).to.be.within(1, text.length + 1);
        }
      }),
      { seed: 4, numRuns: 5000 },
    );
  });

  describe('built from classes', () => {
    it('select what their strings do', () => {
      const pairs: [PointcutExpression, string][] = [
        [Pointcuts.target(UserRepository), 'target(UserRepository)'],
        [Pointcuts.target(UserRepository, 'count', 'save'), 'UserRepository+.{count,save}'],
        [Pointcuts.execution(BaseRepository), 'execution(* BaseRepository.*(..))'],
        [Pointcuts.execution(() => OrderService, 'place'), 'execution(* OrderService.place(..))'],
        [Pointcuts.within(UserRepository).negate(), '!within(UserRepository)'],
        [Pointcuts.withinAnnotated(Secured), '@within(Secured)'],
        [
          Pointcuts.annotation(Audited).or('*.purge').and(Pointcuts.within(AdminService)),
          '(@annotation(Audited) || *.purge) && within(AdminService)',
        ],
      ];
      for (const [built, text] of pairs) {
        expect(String(built)).to.equal(text);
        expect(selected(built, SIX)).to.equal(selected(text, SIX)).and.not.equal('-');
      }
    });

    it('tell apart classes and annotations that share a name', () => {
      const Twin = createAnnotation('Audited');
      const Namesake = class OrderService {
        @Twin() place() {}
      };
      expect(selected(Pointcuts.within(OrderService), [Namesake])).to.equal('-');
      expect(selected(Pointcuts.annotation(Audited), [Namesake])).to.equal('-');
      expect(selected(Pointcuts.annotation(Twin), [Namesake, OrderService])).to.equal('OrderService.place');
    });

    it('can ask a function', () => {
      const pointcut = Pointcuts.matching((method, type) => type === AdminService && method.parameterNames.length > 2);
      expect(selected(pointcut)).to.equal('AdminService.grant');
    });

    it('accept only methods of the class, and explain a class that is not loaded yet', () => {
      // @ts-expect-error OrderService has no such method.
      expect(selected(Pointcuts.target(OrderService, 'purge'))).to.equal('-');
      expect(() => Pointcuts.within(undefined as never)).to.throw(TypeError, '() => TheClass');
    });
  });
});
