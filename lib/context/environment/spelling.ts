/** What the spellings of one name share: `maxitems` for `max-items`, `maxItems` and `MAX_ITEMS`. */
export function plainName(name: string): string {
  return name.replace(/[-_]/g, '').toLowerCase();
}

/** Whether a key is written as an environment variable is. */
export function isVariableName(key: string): boolean {
  return /^[A-Z_][A-Z\d_]*$/.test(key);
}

/** The variable that stands for a key: `SHOP_MAX_ITEMS` for `shop.maxItems`. */
export function variableName(key: string): string {
  return underscored(key.replace(/([a-z\d])([A-Z])/g, '$1_$2')).toUpperCase();
}

function underscored(key: string): string {
  return key.replace(/[.[-]/g, '_').replaceAll(']', '');
}

/** What the spellings of one dotted key share. `hosts[0]` and `hosts.0` are one key. */
export function plainKey(key: string): string {
  return plainName(key).replace(/\.?\[/g, '.').replaceAll(']', '');
}

interface Spellings {
  readonly key: string;
  readonly plain: string;
  /** The variables that may stand for the key. */
  readonly variables: readonly string[];
}

// One key is asked of every source in turn, so the latest key's spellings are kept.
let latest: Spellings | undefined;

export function spellingsOf(key: string): Spellings {
  if (latest?.key === key) return latest;
  const inCapitals = [key, key.replaceAll('-', ''), plainName(key)].map((each) => underscored(each).toUpperCase());
  const variables = [...new Set([underscored(key), variableName(key), ...inCapitals])];
  return (latest = { key, plain: plainKey(key), variables });
}
