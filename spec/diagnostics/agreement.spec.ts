import { expect } from 'chai';
import fc from 'fast-check';
import { ApplicationContext, type BeanDefinition, ContextValidationError, innerBean, managed, ref } from 'beanloom';
import { contextOf, Plain } from './support.js';

const SIZE = 6;

const weighted = <T>(...choices: [T, number][]): fc.Arbitrary<T> =>
  fc.oneof(...choices.map(([value, weight]) => ({ arbitrary: fc.constant(value), weight })));

const need = fc.record({
  target: fc.nat(SIZE - 1),
  place: weighted(['argument', 4], ['property', 10], ['dependsOn', 1]),
  by: weighted(['name', 20], ['class', 20], ['family', 2], ['nothing', 1]),
  options: weighted<object>(
    [{}, 12],
    [{ lazy: true }, 1],
    [{ provider: true }, 1],
    [{ optional: true }, 1],
    [{ all: true }, 1],
  ),
  inside: weighted(['nothing', 10], ['list', 1], ['innerArgument', 1], ['innerProperty', 1]),
});

const graphs = (makers: [string, number][]) =>
  fc.record({
    allowCircularReferences: weighted([true, 6], [false, 1]),
    beans: fc.array(
      fc.record({
        life: weighted<BeanDefinition>(
          [{}, 14],
          [{ lazyInit: true }, 4],
          [{ scope: 'prototype' }, 5],
          [{ scope: 'request' }, 1],
          [{ scope: 'request', scopedProxy: true }, 1],
        ),
        maker: weighted(...makers),
        primary: weighted([false, 5], [true, 1]),
        needs: fc.array(need, { maxLength: 2 }),
      }),
      { minLength: SIZE, maxLength: SIZE },
    ),
  });

type Graph = ReturnType<typeof graphs> extends fc.Arbitrary<infer T> ? T : never;

function build(
  { beans, allowCircularReferences }: Graph,
  validate: boolean | 'upfront',
  made: number[],
): ApplicationContext {
  const families = [class extends Plain {}, class extends Plain {}];
  const classes = beans.map(
    (_, at) =>
      class extends families[at % 2]! {
        order = made.push(at);
      },
  );
  const definitions = beans.map(({ life, maker, primary, needs }, at) => {
    const [constructorArgs, dependsOn, properties] = [[] as unknown[], [] as string[], {} as Record<string, unknown>];
    needs.forEach(({ target, place, by, options, inside }, position) => {
      const name = by === 'nothing' ? 'missing' : `b${target}`;
      const reference = ref(
        by === 'class' ? classes[target]! : by === 'family' ? families[target % 2]! : name,
        options,
      );
      const value = {
        nothing: reference,
        list: managed([reference]),
        innerArgument: innerBean({ beanClass: Plain, constructorArgs: [reference] }),
        innerProperty: innerBean({ beanClass: Plain, properties: { held: reference } }),
      }[inside];
      if (place === 'dependsOn') dependsOn.push(name);
      else if (place === 'argument') constructorArgs.push(value);
      else properties[`p${position}`] = value;
    });
    const type = classes[at]!;
    const making = {
      constructor: { beanClass: type },
      factory: { factory: () => new type(), type },
      asyncFactory: { factory: async () => new type(), type },
      untypedFactory: { factory: () => new type() },
    }[maker];
    return [`b${at}`, { ...life, ...making, primary, constructorArgs, properties, dependsOn }];
  });
  return contextOf(Object.fromEntries(definitions), { validate, allowCircularReferences });
}

async function outcomeOf(graph: Graph, validate: boolean | 'upfront'): Promise<{ error: any; made: number[] }> {
  const made: number[] = [];
  const context = build(graph, validate, made);
  const error: unknown = await context.refresh().catch((failure: unknown) => failure);
  await context.close();
  return { error, made };
}

const RUNS = { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 400) };
const TYPED: [string, number][] = [
  ['constructor', 6],
  ['factory', 1],
  ['asyncFactory', 1],
];

describe('the start-up check, beside the engine on random graphs', () => {
  it('refuses just the graphs that cannot be built, before anything is made', async () => {
    const seen = { started: 0, refused: 0 };
    const agrees = async (graph: Graph): Promise<void> => {
      const [engine, checked] = [await outcomeOf(graph, false), await outcomeOf(graph, 'upfront')];
      const tried = await outcomeOf(graph, true);
      if (engine.error === undefined) {
        seen.started++;
        expect(tried).to.deep.equal(engine);
        expect(checked).to.deep.equal(engine);
      } else if (engine.error.code !== 'SCOPE_NOT_ACTIVE') {
        // Whether a scope is active is not a matter of the graph.
        seen.refused++;
        expect(checked.error, engine.error.message).to.be.instanceOf(ContextValidationError);
        expect(checked.made).to.deep.equal([]);
        if (tried.error.code !== 'SCOPE_NOT_ACTIVE') expect(tried.error.message).to.equal(checked.error.message);
      }
    };
    await fc.assert(fc.asyncProperty(graphs(TYPED), agrees), RUNS);
    expect(Math.min(seen.started, seen.refused)).to.be.above(RUNS.numRuns / 5);
  });

  it('gives the same verdict where factories hide their types', async () => {
    const agrees = async (graph: Graph): Promise<void> => {
      const [engine, checked] = [await outcomeOf(graph, false), await outcomeOf(graph, true)];
      if (engine.error === undefined) expect(checked).to.deep.equal(engine);
      else expect(checked.error).to.be.instanceOf(Error);
    };
    await fc.assert(fc.asyncProperty(graphs([...TYPED, ['untypedFactory', 4]]), agrees), RUNS);
  });
});
