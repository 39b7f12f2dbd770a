import type { AbstractClass } from '../../core/types.js';
import {
  annotatedType,
  type AnnotationTest,
  hasAnnotation,
  type MethodTest,
  type TypeTest,
  withSubclasses,
} from './designators.js';
import { needing } from './name-pattern.js';
import type { Logic, Scanner, Word } from './scanner.js';

/** Gives the classes that a dotted type pattern stands for, or `undefined` to have it refused. */
export type QualifiedTypeResolver = (pattern: string) => readonly AbstractClass[] | undefined;

/** The class and method parts of a signature. With no class part, any class will do. */
export interface Member {
  readonly type: TypeTest | undefined;
  readonly method: MethodTest;
}

const TYPE_LOGIC: Logic<TypeTest> = {
  and: (tests) => (model) => tests.every((test) => test(model)),
  or: (tests) => (model) => tests.some((test) => test(model)),
  not: (test) => (model) => !test(model),
};

const UNKNOWABLE_MODIFIERS = ['private', 'protected', 'static', 'final', 'abstract', 'synchronized', 'native'];

/** Reads what stands between the parentheses of a designator: type patterns and method signatures. */
export class PatternParser {
  constructor(
    private readonly scanner: Scanner,
    private readonly resolveQualifiedType: QualifiedTypeResolver | undefined,
  ) {}

  /** `*Service`, `Base+`, `@Secured *`, `(A || B) && !C`. With `subclasses`, every name has a `+`. */
  typePattern({ subclasses = false } = {}): TypeTest {
    return this.scanner.readLogic(() => this.#annotatedType(subclasses), TYPE_LOGIC);
  }

  /** The name of an annotation. */
  annotation(): AnnotationTest {
    const word = this.#requirePattern('the name of an annotation');
    if (word.text.includes('.')) this.#refusePackage(word);
    const name = this.scanner.glob(word);
    return (kind) => name(kind.name);
  }

  /** `@Audited async * Type.method(*, ..)` */
  signature(): Member {
    const start = this.scanner.position;
    const tests = this.#modifiers();
    const hasAnnotations = this.scanner.since(start).includes('@');
    this.#returnType();
    const { type, method } = this.member(this.scanner.readPattern());
    tests.push(method, this.#parameters());
    const end = this.scanner.position;
    if (this.scanner.acceptKeyword('throws')) {
      this.scanner.fail('JavaScript cannot know what a method throws. Use @AfterThrowing, and test the error.', end);
    }
    // In AspectJ, an annotation pattern limits a signature to the class whose body holds the code.
    if (hasAnnotations && type !== undefined) tests.push((each) => type(each.owner));
    return { type, method: needing(method.fragments, (each) => tests.every((test) => test(each))) };
  }

  /** `method`, `Type.method`, `Type+.method` or `(A || B).method`, of which `first` is already read. */
  member(first: Word): Member {
    const { scanner } = this;
    if (first.text === '' && !scanner.sees('(')) scanner.failExpecting('a method name');
    if (first.text === '' || scanner.sees('+') || scanner.sees('.')) {
      scanner.rewind(first.start);
      const type = this.#simpleType();
      scanner.expect('.');
      return { type, method: this.#methodName(this.#requirePattern('a method name')) };
    }
    const dot = first.text.lastIndexOf('.');
    if (dot < 0) return { type: undefined, method: this.#methodName(first) };
    if (dot === 0) scanner.fail('Expected a class name before the dot.', first.start);
    // In `com.acme..find*`, the dots stand for any class of those packages.
    const typeName = first.text[dot - 1] === '.' ? `${first.text.slice(0, dot)}.*` : first.text.slice(0, dot);
    return {
      type: this.#namedType({ text: typeName, start: first.start }),
      method: this.#methodName({ text: first.text.slice(dot + 1), start: first.start + dot + 1 }),
    };
  }

  #methodName(word: Word): MethodTest {
    if (word.text === '' || word.text.includes('.')) this.scanner.fail('Expected a method name.', word.start);
    const name = this.scanner.glob(word);
    return needing(name.fragments, (method) => name(method.name));
  }

  #annotatedType(subclasses: boolean): TypeTest {
    const tests: TypeTest[] = [];
    for (let found = this.#annotationMark(); found !== undefined; found = this.#annotationMark()) {
      const [wanted, present] = found;
      const isAnnotated = annotatedType(wanted);
      tests.push((model) => isAnnotated(model) === present);
    }
    const type = this.#simpleType(subclasses);
    return tests.length === 0 ? type : TYPE_LOGIC.and([...tests, type]);
  }

  /** `@Name` or `!@Name`, with whether the annotation must be present. */
  #annotationMark(): [AnnotationTest, boolean] | undefined {
    const { text } = this.scanner.read(/(?:!\s*)?@/y);
    return text === '' ? undefined : [this.annotation(), text === '@'];
  }

  #simpleType(subclasses = false): TypeTest {
    if (this.scanner.accept('(')) {
      const group = this.typePattern({ subclasses });
      this.scanner.expect(')');
      return group;
    }
    const type = this.#namedType(this.#requirePattern('a class name'));
    return this.scanner.accept('+') || subclasses ? withSubclasses(type) : type;
  }

  #namedType(word: Word): TypeTest {
    if (word.text.includes('.')) {
      const classes = new Set(this.resolveQualifiedType?.(word.text) ?? this.#refusePackage(word));
      return (model) => classes.has(model.type);
    }
    const name = this.scanner.glob(word);
    return needing(name.fragments, (model) => name(model.name));
  }

  #refusePackage({ text, start }: Word): never {
    const simple = text.slice(text.lastIndexOf('.') + 1) || '*';
    this.scanner.fail(`JavaScript has no packages. Write "${simple}" for "${text}", or select by bean().`, start);
  }

  #modifiers(): MethodTest[] {
    const { scanner } = this;
    const tests: MethodTest[] = [];
    for (;;) {
      const start = scanner.position;
      const mark = this.#annotationMark();
      if (mark !== undefined) {
        tests.push((method) => hasAnnotation(method.annotations, mark[0]) === mark[1]);
        continue;
      }
      const wanted = !scanner.accept('!');
      const { text } = scanner.read(/[a-z]+(?![\p{ID_Continue}$.(])/uy);
      if (text === 'async') tests.push((method) => method.isAsync === wanted);
      else if (text === 'public') tests.push(() => wanted);
      else if (UNKNOWABLE_MODIFIERS.includes(text)) {
        scanner.fail(`A proxy cannot tell "${text}" methods. Remove it: the modifiers are public and async.`, start);
      } else {
        scanner.rewind(start);
        return tests;
      }
    }
  }

  #returnType(): void {
    const { scanner } = this;
    const word = scanner.readPattern();
    const afterName = scanner.text.charAt(word.start + word.text.length);
    if (word.text !== '' && afterName === '(') {
      scanner.fail(`The return type is missing. Write "* ${word.text}(..)".`, word.start);
    }
    if (word.text === '*') return;
    if (word.text === '' && !scanner.sees('!') && !scanner.sees('(')) scanner.failExpecting('"*" for the return type');
    const instead = word.text.startsWith('Promise') ? '"async *" for async methods' : '"*"';
    scanner.fail(`JavaScript cannot know a return type. Write ${instead}.`, word.start);
  }

  #parameters(): MethodTest {
    const { scanner } = this;
    let count = 0;
    let orMore = false;
    scanner.expect('(');
    if (!scanner.accept(')')) {
      do {
        const { text, start } = scanner.readPattern();
        if (text === '..') orMore = true;
        else if (text === '*') count++;
        else if (text === '' && !scanner.sees('@') && !scanner.sees('!')) scanner.failExpecting('"*" or ".."');
        else scanner.fail('JavaScript cannot know a parameter type. Write "*" for one, or ".." for any number.', start);
      } while (scanner.accept(','));
      scanner.expect(')');
    }
    if (orMore) return (method) => count === 0 || method.parameterNames.length >= count;
    return (method) => method.parameterNames.length === count;
  }

  #requirePattern(what: string): Word {
    const word = this.scanner.readPattern();
    return word.text === '' ? this.scanner.failExpecting(what) : word;
  }
}
