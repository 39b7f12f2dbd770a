const SWITCHES = ['args', 'result', 'structured'];

/** The options of an interceptor as an object. An XML file gives them as a Map, with text for every value. */
export function optionsFrom<Options>(given: Options): Options {
  if (!(given instanceof Map)) return given;
  const entries = [...(given as Map<string, unknown>)].map(([key, value]) => {
    if (SWITCHES.includes(key) && (value === 'true' || value === 'false')) return [key, value === 'true'];
    return [key, key === 'redact' && typeof value === 'string' ? value.trim().split(/[\s,]+/) : optionsFrom(value)];
  });
  return Object.fromEntries(entries) as Options;
}
