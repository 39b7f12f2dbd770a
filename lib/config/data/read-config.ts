import { ADVICE_KINDS } from '../../aop/advice-definitions.js';
import { ISOLATIONS } from '../../transaction/adapter.js';
import { PROPAGATIONS, TRANSACTION_OPTIONS } from '../../transaction/transaction-options.js';
import { type FileModel, withoutUndefined } from '../model/bean-model.js';
import type * as model from '../model/declarations.js';
import { type DataNode, type Entry, isNull } from './data-node.js';
import * as read from './fields.js';
import { Fields, type Read } from './fields.js';
import { BEAN_KEYS, readBean } from './read-bean.js';

const SECTIONS = [
  ...['description', 'classes', 'propertySources', 'import', 'scan'],
  ...['beans', 'aliases', 'transactionAdvice', 'aop', 'profiles'],
];
const NAMED_BEAN_KEYS = [...BEAN_KEYS, 'aliases'];

/** Reads a YAML or JSON config file. */
export function readConfig(root: DataNode): model.Block {
  if (root.kind !== 'mapping') return readBlock(root, 'the file', false);
  // These are for editors, and for YAML anchors that belong to no bean.
  const entries = new Map([...root.entries].filter(([key]) => key !== '$schema' && !key.startsWith('x-')));
  return readBlock({ ...root, entries }, 'the file', false);
}

/** The sections load in a fixed order, whatever the file's, since keys in JSON have none. */
function readBlock(node: DataNode, label: string, inProfile: boolean): model.Block {
  const { at } = node;
  if (isNull(node)) return { kind: 'block', at, body: [] };
  const fields = new Fields(node, label, SECTIONS);
  const section = (key: string, reader: Read<model.Declaration[]>): model.Declaration[] =>
    fields.optional(key, reader) ?? [];
  fields.optional('description', read.anyText);
  const files = fields.optional('propertySources', read.oneOrMore(file)) ?? [];
  return {
    kind: 'block',
    at,
    classes: fields.optional('classes', read.namedEntries(read.exportName)),
    body: [
      { kind: 'propertyFiles', at, files, order: inProfile ? -Infinity : Infinity },
      ...section('import', read.oneOrMore(importedFile)),
      ...section('scan', read.oneOrMore(scan)),
      ...section('beans', read.entriesOf(bean)),
      ...section('aliases', read.entriesOf(alias)),
      ...section('transactionAdvice', read.entriesOf(transactionAdvice)),
      ...section('aop', aop),
      ...section('profiles', read.entriesOf(profile)),
    ],
  };
}

function profile(expression: string, { at, node }: Entry): model.Block {
  return { ...readBlock(node, `the profile "${expression}"`, true), at, profiles: [read.nameOf(expression, at)] };
}

const file: Read<FileModel> = (node, label) => {
  if (node.kind !== 'mapping') return { at: node.at, location: read.text(node, label) };
  const fields = new Fields(node, label, ['file', 'optional', 'encoding']);
  return {
    at: node.at,
    location: fields.required('file', read.text),
    optional: fields.optional('optional', read.flag),
    encoding: fields.optional('encoding', read.text),
  };
};

const importedFile: Read<model.ImportDeclaration> = (node, label) => ({ kind: 'import', ...file(node, label) });

const scan: Read<model.ScanDeclaration> = (node, label) => {
  if (node.kind !== 'mapping') return { kind: 'scan', at: node.at, globs: [read.text(node, label)], exclude: [] };
  const fields = new Fields(node, label, ['include', 'exclude']);
  const globs = fields.required('include', read.oneOrMore(read.text));
  return { kind: 'scan', at: node.at, globs, exclude: fields.optional('exclude', read.oneOrMore(read.text)) ?? [] };
};

function bean(name: string, { at, node }: Entry): model.BeanDeclaration {
  const fields = new Fields(node, `the bean "${name}"`, NAMED_BEAN_KEYS);
  const aliases = fields.optional('aliases', read.oneOrMore(read.text)) ?? [];
  return { kind: 'bean', at, names: [read.nameOf(name, at), ...aliases], bean: readBean(fields, at, name) };
}

function alias(key: string, { at, node }: Entry): model.AliasDeclaration {
  return { kind: 'alias', at, alias: read.nameOf(key, at), name: read.text(node, `the alias "${key}"`) };
}

function transactionAdvice(name: string, { at, node }: Entry): model.TransactionAdviceDeclaration {
  const declaration = { kind: 'transactionAdvice', at, name: read.nameOf(name, at) } as const;
  if (isNull(node)) return declaration;
  const fields = new Fields(node, `the transaction advice "${name}"`, ['manager', 'methods']);
  const rules = fields.optional('methods', read.entriesOf(transactionRule));
  if (rules?.length === 0) throw at.error(`"${name}" has no methods.`, 'Leave "methods" out to cover them all.');
  return { ...declaration, manager: fields.optional('manager', read.text), rules };
}

function transactionRule(key: string, { at, node }: Entry): model.TransactionRuleModel {
  const pattern = read.nameOf(key, at);
  if (isNull(node)) return { at, pattern, options: {} };
  const fields = new Fields(node, `the rule "${pattern}"`, TRANSACTION_OPTIONS);
  return {
    at,
    pattern,
    options: withoutUndefined({
      propagation: fields.optional('propagation', read.choice(PROPAGATIONS)),
      isolation: fields.optional('isolation', read.choice(['DEFAULT', ...ISOLATIONS])),
      readOnly: fields.optional('readOnly', read.flag),
      timeout: fields.optional('timeout', read.number),
    }),
    rollbackFor: fields.optional('rollbackFor', read.oneOrMore(read.exportName)),
    noRollbackFor: fields.optional('noRollbackFor', read.oneOrMore(read.exportName)),
  };
}

const aop: Read<model.AopDeclaration[]> = (node, label) => {
  if (isNull(node)) return [];
  const fields = new Fields(node, label, ['pointcuts', 'advisors', 'aspects']);
  return [
    ...(fields.optional('pointcuts', read.entriesOf(namedPointcut)) ?? []),
    ...(fields.optional('advisors', read.listOf(advisor)) ?? []),
    ...(fields.optional('aspects', read.listOf(aspect)) ?? []),
  ];
};

const pointcut: Read<model.PointcutModel> = (node, label) => ({ at: node.at, text: read.text(node, label) });

function namedPointcut(name: string, { at, node }: Entry): model.AopDeclaration {
  return { kind: 'pointcut', at, name: read.nameOf(name, at), pointcut: pointcut(node, `the pointcut "${name}"`) };
}

function advisor(node: DataNode): model.AopDeclaration {
  const fields = new Fields(node, 'an advisor', ['pointcut', 'advice', 'order']);
  return {
    kind: 'advisor',
    at: node.at,
    pointcut: fields.required('pointcut', pointcut),
    advice: fields.required('advice', read.text),
    order: fields.optional('order', read.number),
  };
}

function aspect(node: DataNode): model.AopDeclaration {
  const fields = new Fields(node, 'an aspect', ['bean', 'order', 'advice', 'introductions']);
  const needsBean = fields.has('advice') || !fields.has('introductions');
  return {
    kind: 'aspect',
    at: node.at,
    bean: needsBean ? fields.required('bean', read.text) : fields.optional('bean', read.text),
    order: fields.optional('order', read.number),
    advice: fields.optional('advice', read.listOf(advice)) ?? [],
    introductions: fields.optional('introductions', read.listOf(introduction)) ?? [],
  };
}

function advice(node: DataNode): model.AdviceModel {
  const fields = new Fields(node, 'advice', [...ADVICE_KINDS, 'pointcut']);
  const kind = fields.oneOf(ADVICE_KINDS);
  return {
    at: node.at,
    kind,
    method: fields.required(kind, read.text),
    pointcut: fields.required('pointcut', pointcut),
  };
}

function introduction(node: DataNode): model.IntroductionModel {
  const fields = new Fields(node, 'an introduction', ['pointcut', 'mixin', 'delegate']);
  fields.oneOf(['mixin', 'delegate']);
  return {
    at: node.at,
    pointcut: fields.required('pointcut', pointcut),
    mixin: fields.optional('mixin', read.exportName),
    delegate: fields.optional('delegate', read.text),
  };
}
