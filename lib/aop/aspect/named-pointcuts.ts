import { closestName } from '../../core/did-you-mean.js';
import { formatPath } from '../../core/errors.js';
import { PointcutSyntaxError } from '../errors.js';
import { link, type Matcher, named, type Reference, type Syntax } from '../pointcut/matcher.js';
import { parseExpression, type PointcutLike } from '../pointcut/pointcut-expression.js';
import type { AspectClass } from './aspect-class.js';

/** A pointcut, and where it was written. */
export interface Written {
  readonly pointcut: PointcutLike;
  readonly source: string | undefined;
  /** The class whose own pointcuts it can name without the class name. */
  readonly home?: AspectClass | undefined;
}

/** The pointcuts that have names. Each is parsed and linked once, however many use it. */
export class NamedPointcuts {
  readonly #byName = new Map<string, Written[]>();
  readonly #byClass = new Map<AspectClass, Map<string, Written>>();
  readonly #linked = new Map<Written, Matcher | PointcutSyntaxError>();
  readonly #parsed = new Map<string, Syntax>();
  readonly #linking = new Map<Written, string>();

  /** Every named pointcut, used or not. */
  get all(): Written[] {
    return [...this.#byName.values()].flat();
  }

  /** Adds a pointcut from a definition, in the place of any that has the name. */
  add(name: string, written: Written): void {
    this.#byName.set(name, [written]);
  }

  /** Adds the `@Pointcut`s of a class. */
  addClass(home: AspectClass): void {
    if (this.#byClass.has(home)) return;
    const own = new Map<string, Written>();
    this.#byClass.set(home, own);
    for (const [member, pointcut] of home.pointcuts) {
      const name = `${home.type.name}.${member}`;
      const written = { pointcut, home, source: name };
      own.set(member, written);
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), written]);
    }
  }

  /** Parses a pointcut and fills in those that it names. A fault in a named one is always the same error object. */
  compile(written: Written): Matcher {
    let outcome = this.#linked.get(written);
    if (outcome === undefined) {
      try {
        outcome = link(this.#parse(written), (reference) => this.#follow(reference, written));
      } catch (error) {
        if (!(error instanceof PointcutSyntaxError)) throw error;
        outcome = error;
      }
      this.#linked.set(written, outcome);
    }
    if (outcome instanceof PointcutSyntaxError) throw outcome;
    return outcome;
  }

  #parse({ pointcut, source }: Written): Syntax {
    if (typeof pointcut !== 'string') return pointcut.syntax;
    const syntax = this.#parsed.get(pointcut) ?? parseExpression(pointcut, { source }).syntax;
    this.#parsed.set(pointcut, syntax);
    return syntax;
  }

  #follow({ name, expression, column }: Reference, { home, source }: Written): Matcher {
    const refusal = (reason: string, remedy: string): PointcutSyntaxError =>
      new PointcutSyntaxError(reason, expression, column, { source, remedy });
    const own = home && this.#byClass.get(home);
    const [found, rival] = own?.has(name) ? [own.get(name)] : (this.#byName.get(name) ?? []);
    if (found === undefined) throw refusal(`There is no pointcut ${name}().`, this.#suggest(name, own?.keys() ?? []));
    if (rival !== undefined) throw refusal(`Two classes of one name have ${name}().`, 'Rename one of the classes.');
    if (this.#linking.has(found)) {
      const steps = [...this.#linking.values()].slice([...this.#linking.keys()].indexOf(found));
      throw refusal(`Named pointcuts form a loop: ${formatPath([...steps, `${name}()`])}.`, 'Remove one of the uses.');
    }
    this.#linking.set(found, `${name}()`);
    try {
      return named(this.compile(found));
    } finally {
      this.#linking.delete(found);
    }
  }

  #suggest(name: string, own: Iterable<string>): string {
    const known = [...own, ...this.#byName.keys()];
    const closest = closestName(name, known) ?? known.find((each) => each.endsWith(`.${name}`));
    if (closest !== undefined) return `Did you mean ${closest}()?`;
    return 'Declare it with @Pointcut in a class that is registered as a bean, or in a config file.';
  }
}
