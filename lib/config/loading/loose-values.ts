import { LooseText } from '../../beans/definition/values.js';
import { SourceText } from '../files/source-text.js';
import { parseProperties } from '../properties/parse-properties.js';

/** A number such as `1.10` or `+49151`, which a target that holds text gets as it was written. */
export function numberOrText(text: string, number: number): LooseText {
  return new LooseText(text, (_, type) => (type === String ? undefined : number));
}

/** Lines of `key=value`, which a target that holds an object or a Map gets as its entries, as in Spring. */
export function propertiesOrText(text: string): LooseText | string {
  if (!/^\s*(?:[#!][^\n]*\n\s*){0,100}[\w.-]+[ \t]*=/.test(text)) return text;
  return new LooseText(text, (resolved, _, holds) => {
    if (holds !== Map && holds !== Object) return undefined;
    const entries = entriesIn(resolved);
    return holds === Map ? entries : Object.fromEntries(entries);
  });
}

/** The entries of text in Java's format for properties. The indentation of XML is no part of them. */
export function entriesIn(text: string): Map<string, string> {
  const documents = parseProperties(new SourceText('value', text.trim()), () => undefined);
  return new Map(documents.flatMap(({ values }) => [...values]));
}
