import { ApplicationContext } from '../context/application-context.js';
import { type Diagnostics, inspectors } from '../context/diagnostics/diagnostics.js';

const { prototype } = ApplicationContext;
const { refresh } = prototype;

/** Ends a refresh that has served its purpose. */
const STOP = new Error('This refresh was only a dry run.');

/** While `work` runs, `refresh()` does nothing, so that a module that starts its context as it loads makes no bean. */
export async function withoutStarting<T>(work: () => Promise<T>): Promise<T> {
  prototype.refresh = () => Promise.resolve();
  try {
    return await work();
  } finally {
    prototype.refresh = refresh;
  }
}

/**
 * Refreshes a context, and its parents, as far as final definitions, and calls `work` there. The only beans made are
 * factory post-processors, without which the definitions would be wrong; they are destroyed before this settles.
 */
export function dryRun<T>(context: ApplicationContext, work: (lineage: Diagnostics[]) => T): Promise<T> {
  const parentsFirst: ApplicationContext[] = [];
  for (let each: ApplicationContext | undefined = context; each !== undefined; each = each.parent) {
    parentsFirst.unshift(each);
  }
  const descend = async (lineage: Diagnostics[]): Promise<T> => {
    const next = parentsFirst[lineage.length];
    return next === undefined ? work(lineage) : inspect(next, (diagnostics) => descend([...lineage, diagnostics]));
  };
  return descend([]);
}

async function inspect<T>(context: ApplicationContext, work: (diagnostics: Diagnostics) => Promise<T>): Promise<T> {
  let result!: T;
  inspectors.set(context, async (diagnostics) => {
    result = await work(diagnostics);
    throw STOP;
  });
  try {
    await refresh.call(context);
  } catch (error) {
    if (error !== STOP) throw error;
  } finally {
    inspectors.delete(context);
  }
  return result;
}
