import type { ContextDescription } from '../../context/diagnostics/description.js';

/** What the command hands to the viewer. */
export interface PageData {
  readonly title: string;
  readonly description: ContextDescription;
  /** The beans of the context, of which the description may hold only a part. */
  readonly beanCount: number;
  /** `null` for a saved description, which cannot be checked. */
  readonly issues: readonly Issue[] | null;
  /** The problems and warnings that `issues` has no room for. */
  readonly unlisted: number;
  /** The bean or event that the page opens on. */
  readonly focus: string | null;
}

/** A problem or a warning of `check`. */
export interface Issue {
  readonly severity: 'problem' | 'warning';
  readonly message: string;
  readonly beanNames: readonly string[];
}
