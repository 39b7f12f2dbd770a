import { ExportName } from '../model/bean-model.js';
import type { ClassFilter, Declaration, PropertyFilesDeclaration, ScanDeclaration } from '../model/declarations.js';
import { ElementReader, splitAtCommas, splitNames, unknownElement } from './element-reader.js';
import type { Element } from './xml-element.js';

const ELEMENTS = ['annotation-config', 'component-scan', 'property-placeholder'];

/** Reads a `context:` element that stands directly in `<beans>`. */
export function readContextElement(element: Element, parent: Element): Declaration[] {
  if (element.localName === 'component-scan') return [componentScan(element)];
  if (element.localName === 'property-placeholder') return [propertyPlaceholder(element)];
  if (element.localName !== 'annotation-config') throw unknownElement(element, parent, ELEMENTS);
  // Decorators always work.
  new ElementReader(element, []);
  return [];
}

const UNSUPPORTED_IN_SCAN = {
  'resource-pattern': 'Give a glob as "base-package", or add an <exclude-filter>.',
  'name-generator': "Name the components: @Component('name').",
  'scope-resolver': "Give the components their scope: @Component({ scope: 'request' }).",
};

function componentScan(element: Element): ScanDeclaration {
  const reader = new ElementReader(
    element,
    ['base-package', 'use-default-filters', 'annotation-config', 'scoped-proxy', ...Object.keys(UNSUPPORTED_IN_SCAN)],
    { children: ['include-filter', 'exclude-filter'] },
  );
  for (const [attribute, remedy] of Object.entries(UNSUPPORTED_IN_SCAN)) reader.refuse(attribute, remedy);
  if (reader.flag('annotation-config') === false) reader.refuse('annotation-config', 'Decorators always work.');
  if (reader.text('scoped-proxy') !== 'no') reader.refuse('scoped-proxy', 'Write @Component({ scopedProxy: true }).');
  const bases = splitAtCommas(reader.required('base-package'));
  const isPath = (base: string): boolean => /[/\\]|\.[cm]?[jt]s$/.test(base);
  return {
    kind: 'scan',
    at: element.at,
    globs: bases.filter(isPath),
    exclude: [],
    packages: bases.filter((base) => !isPath(base)).flatMap(splitNames),
    defaultFilters: reader.flag('use-default-filters'),
    includeFilters: reader.children('include-filter').map(classFilter),
    excludeFilters: reader.children('exclude-filter').map(classFilter),
  };
}

function classFilter(element: Element): ClassFilter {
  const reader = new ElementReader(element, ['type', 'expression']);
  reader.required('type');
  return {
    type: reader.choice('type', ['annotation', 'assignable', 'regex', 'aspectj'])!,
    expression: new ExportName(reader.required('expression'), reader.placeOf('expression')),
  };
}

const PLACEHOLDER_ATTRIBUTES = [
  ...['id', 'location', 'file-encoding', 'order', 'local-override', 'system-properties-mode'],
  ...['ignore-resource-not-found', 'ignore-unresolvable'],
];
const UNSUPPORTED_IN_PLACEHOLDER = ['properties-ref', 'value-separator', 'trim-values', 'null-value'];

/** Reads a `<context:property-placeholder>`. */
export function propertyPlaceholder(element: Element): PropertyFilesDeclaration {
  const reader = new ElementReader(element, [...PLACEHOLDER_ATTRIBUTES, ...UNSUPPORTED_IN_PLACEHOLDER]);
  for (const name of UNSUPPORTED_IN_PLACEHOLDER) reader.refuse(name, 'Add a PropertySource to the environment.');
  // Spring needs this to let one element pass a key on to the next. Here all files feed one environment anyway.
  reader.flag('ignore-unresolvable');
  const mode = reader.choice('system-properties-mode', ['ENVIRONMENT', 'OVERRIDE', 'FALLBACK', 'NEVER']);
  const settings = { optional: reader.flag('ignore-resource-not-found'), encoding: reader.text('file-encoding') };
  return {
    kind: 'propertyFiles',
    at: element.at,
    files: splitAtCommas(reader.raw('location')).map((location) => ({ at: element.at, location, ...settings })),
    order: reader.integer('order') ?? Infinity,
    overrides: reader.flag('local-override') || mode === 'FALLBACK' || mode === 'NEVER',
  };
}
