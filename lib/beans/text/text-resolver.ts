import { BeanExpressionError } from '../errors.js';
import type { ExpressionResolver } from './expression.js';

/** Replaces the placeholders in a string. Returning nothing makes the whole value null. */
export type EmbeddedValueResolver = (text: string) => string | null | undefined;

/** An expression as it was written, and with its placeholders filled in. */
export interface ExpressionPart {
  readonly written: string;
  readonly expression: string;
}

/** A piece of a string. */
export type TextPart = string | ExpressionPart;

// An expression may hold placeholders and quoted keys, and through them braces.
const EXPRESSION = /\\#\{|#\{((?:\$\{[^{}]*\}|'[^']*'|"[^"]*"|[^}'"$]|\$(?!\{))*)\}/g;

/** Resolves `${placeholders}`, and finds the `#{expressions}` that the author of a string wrote. */
export class TextResolver {
  readonly resolvers: EmbeddedValueResolver[] = [];
  expressionResolver: ExpressionResolver | undefined;

  resolvePlaceholders(text: string | null | undefined): string | undefined {
    for (const resolve of this.resolvers) text = text == null ? text : resolve(text);
    return text ?? undefined;
  }

  /** Resolves the placeholders and splits the result. Nothing that a placeholder brought in becomes an expression. */
  split(text: string): TextPart[] | undefined {
    // The expressions are set aside behind a marker that no property value can guess.
    const marker = `\u{E000}${Math.random().toString(36).slice(2)}\u{E000}`;
    const written: (string | undefined)[] = [];
    const masked = text.replace(
      EXPRESSION,
      (_, expression?: string) => `${marker}${written.push(expression) - 1}${marker}`,
    );
    if (masked.includes('#{')) {
      throw new BeanExpressionError('A string opens an expression with #{ and does not close it.', {
        remedy: 'Close it with }. For the text itself, write \\#{ or use literal().',
      });
    }
    return this.resolvePlaceholders(masked)
      ?.split(marker)
      .map((piece, position) => (position % 2 === 0 ? piece : this.#part(written[Number(piece)])))
      .filter((part) => part !== '');
  }

  #part(written: string | undefined): TextPart {
    if (written === undefined) return '#{';
    const expression = written.replace(/\$\{[^{}]*\}/g, (placeholder) => {
      const name = this.resolvePlaceholders(placeholder);
      if (name !== undefined && /^[\w-]+$/.test(name)) return name;
      throw new BeanExpressionError(`In #{${written}}, the value of ${placeholder} is not a plain name.`, {
        remedy: 'A property value is never evaluated. Inside an expression it may be letters, digits, "_" and "-".',
      });
    });
    return { written, expression };
  }
}

/** Names a string for a message by the keys of its placeholders. The string itself may be a secret. */
export function describeText(text: string): string {
  const keys = [...text.matchAll(/\$\{([^:{}]+)/g)].map(([, key]) => `\${${key}}`);
  return keys.length === 0 ? 'the string' : `the value of ${keys.join(', ')}`;
}
