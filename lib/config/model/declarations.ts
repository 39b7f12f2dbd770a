import type { AdviceKind } from '../../aop/advice-definitions.js';
import type { BeanDefinition } from '../../beans/definition/bean-definition.js';
import type { TransactionOptions } from '../../transaction/transaction-options.js';
import type { Place } from '../files/source-text.js';
import type { Element } from '../xml/xml-element.js';
import type { BeanModel, ExportName, FileModel, InlineProperties } from './bean-model.js';

interface At {
  readonly at: Place;
}

export interface BeanDeclaration extends At {
  readonly kind: 'bean';
  /** Its name, then its aliases. With none, a name is generated. */
  readonly names: readonly string[];
  readonly bean: BeanModel;
}

export interface AliasDeclaration extends At {
  readonly kind: 'alias';
  readonly name: string;
  readonly alias: string;
}

export interface ImportDeclaration extends FileModel {
  readonly kind: 'import';
}

/** Where a group of property files stands among the sources of the environment. */
export interface Precedence {
  /** Lower wins, and of two equals the earlier. `-Infinity` goes ahead of every file so far. */
  readonly order: number;
  /** Wins over the variables of the process. */
  readonly overrides?: boolean;
}

export interface PropertyFilesDeclaration extends At, Precedence {
  readonly kind: 'propertyFiles';
  /** A later one wins. */
  readonly files: readonly (FileModel | InlineProperties)[];
}

export interface ClassFilter {
  readonly type: 'annotation' | 'assignable' | 'regex' | 'aspectj';
  readonly expression: ExportName;
}

export interface ScanDeclaration extends At {
  readonly kind: 'scan';
  readonly globs: readonly string[];
  readonly exclude: readonly string[];
  /** Java packages, which stand for the mapped classes in them. */
  readonly packages?: readonly string[];
  /** With `false`, being a component is not enough. */
  readonly defaultFilters?: boolean;
  readonly includeFilters?: readonly ClassFilter[];
  readonly excludeFilters?: readonly ClassFilter[];
}

export interface PointcutModel extends At {
  readonly text: string;
  /** The text is the name of a pointcut, even if that is `target` or `within`. */
  readonly isName?: boolean;
}

export interface AdviceModel extends At {
  readonly kind: AdviceKind;
  readonly method: string;
  readonly pointcut: PointcutModel;
}

export interface IntroductionModel extends At {
  readonly pointcut: PointcutModel;
  readonly mixin?: ExportName;
  readonly delegate?: string;
}

export type AopDeclaration = At &
  (
    | { readonly kind: 'pointcut'; readonly name: string; readonly pointcut: PointcutModel }
    | { readonly kind: 'advisor'; readonly pointcut: PointcutModel; readonly advice: string; readonly order?: number }
    | {
        readonly kind: 'aspect';
        readonly bean?: string;
        readonly order?: number;
        readonly advice: readonly AdviceModel[];
        readonly introductions: readonly IntroductionModel[];
        readonly isFromXml?: boolean;
      }
  );

export interface TransactionRuleModel extends At {
  /** A method name or a glob. */
  readonly pattern: string;
  readonly options: Omit<TransactionOptions, 'rollbackFor' | 'noRollbackFor'>;
  readonly rollbackFor?: readonly ExportName[];
  readonly noRollbackFor?: readonly ExportName[];
}

export interface TransactionAdviceDeclaration extends At {
  readonly kind: 'transactionAdvice';
  readonly name: string;
  readonly manager?: string;
  /** Without them, every method runs with the default options. */
  readonly rules?: readonly TransactionRuleModel[];
}

/** A setting for the whole context, held by a bean with a fixed name. Any number of files may repeat it. */
export interface SettingDeclaration extends At {
  readonly kind: 'setting';
  readonly name: string;
  readonly definition: BeanDefinition;
}

/** An element for a namespace handler of the user's. */
interface CustomDeclaration extends At {
  readonly kind: 'custom';
  readonly element: Element;
}

/** Declarations that share profiles or class names. A whole file is one too. */
export interface Block extends At {
  readonly kind: 'block';
  /** It is loaded if any of these expressions holds. */
  readonly profiles?: readonly string[];
  readonly classes?: ReadonlyMap<string, ExportName>;
  readonly body: readonly Declaration[];
}

/** What ends up as definitions and aliases. */
export type Registering =
  | BeanDeclaration
  | AliasDeclaration
  | AopDeclaration
  | TransactionAdviceDeclaration
  | CustomDeclaration
  | SettingDeclaration;

/** One thing that a config file says, whatever its syntax. */
export type Declaration = Registering | ImportDeclaration | PropertyFilesDeclaration | ScanDeclaration | Block;
