import { ExportName } from '../model/bean-model.js';
import type { ClassFilter, Declaration, ScanDeclaration } from '../model/declarations.js';
import { ElementReader, splitAtCommas, splitNames, unknownElement } from './element-reader.js';
import { type FindProperties, propertyPlaceholder } from './placeholder-configurer.js';
import type { Element } from './xml-element.js';

const ELEMENTS = ['annotation-config', 'component-scan', 'property-placeholder'];

/** Reads a `context:` element that stands directly in `<beans>`. */
export function readContextElement(element: Element, parent: Element, findProperties: FindProperties): Declaration[] {
  if (element.localName === 'component-scan') return [componentScan(element)];
  if (element.localName === 'property-placeholder') return [propertyPlaceholder(element, findProperties)];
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
  // Files switch this off to keep Spring from setting decorators up twice. Here they always work.
  reader.flag('annotation-config');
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
