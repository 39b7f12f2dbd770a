import { measure } from '../../context/environment/placeholders.js';
import type { Place } from '../files/source-text.js';
import { MAX_FILE_BYTES, MAX_NESTING } from '../limits.js';

/** The assignment that a value belongs to. */
interface Scope {
  readonly key: string;
  readonly at: Place;
  /** What the lines above have set. */
  readonly earlier: ReadonlyMap<string, string>;
  outside(name: string): string | undefined;
}

// Without a colon, only a name in capitals has an operator after it: `${max-items}` is a key.
const FORM = /(?<!(?<!\\)\\)\$\{(?:([A-Za-z_]\w*)(:[-=+?]|(?=[:}]))|([A-Z_][A-Z\d_]*)([-=+?]))/g;

/**
 * Rewrites what shells and Docker Compose put in braces, such as `${PORT:-3000}`, as placeholders. A variable that names
 * itself, as in `PATH=${PATH}:bin`, means the value that it had before.
 */
export function expandShellForms(value: string, scope: Scope, depth = 0): string {
  if (!value.includes('${')) return value;
  if (depth > MAX_NESTING) throw scope.at.error(`Placeholders nest more than ${MAX_NESTING} deep.`);
  const forms = new RegExp(FORM);
  let result = '';
  let position = 0;
  for (let match; (match = forms.exec(value)) !== null;) {
    const [name, operator] = [(match[1] ?? match[3])!, (match[2] ?? match[4])!];
    if (operator === '' && name !== scope.key) continue;
    scope.at.checkHeap();
    const { end } = measure(value, match.index);
    if (end === -1) break;
    const word = expandShellForms(value.slice(forms.lastIndex, end), scope, depth + 1);
    result += value.slice(position, match.index) + placeholderFor(name, operator, word, scope);
    if (result.length > MAX_FILE_BYTES)
      throw scope.at.error(`${scope.key} expands to more than ${MAX_FILE_BYTES} characters.`);
    position = forms.lastIndex = end + 1;
  }
  return result + value.slice(position);
}

function placeholderFor(name: string, operator: string, word: string, scope: Scope): string {
  const isSelf = name === scope.key;
  const known = isSelf
    ? (scope.earlier.get(name) ?? scope.outside(name))
    : (scope.outside(name) ?? scope.earlier.get(name));
  const isSet = known !== undefined && (known !== '' || !operator.startsWith(':'));
  if (operator.endsWith('+')) return isSet ? word : '';
  if (isSet) return isSelf ? known : `\${${name}}`;
  // A later line or file may still set it.
  const isOpen = known === undefined && !isSelf;
  if (operator === '') return word === '' ? `\${${name}}` : word.slice(1);
  if (!operator.endsWith('?')) return isOpen ? `\${${name}:${word}}` : word;
  if (isOpen) return `\${${name}}`;
  throw scope.at.error(`${scope.key} needs the variable ${name}, which has no value.`, `Set ${name}.`);
}
