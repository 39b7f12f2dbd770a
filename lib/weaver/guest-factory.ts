import { type AdvisorDeclaration, advisorDefinition } from '../aop/advice-definitions.js';
import { DefaultListableBeanFactory } from '../beans/default-listable-bean-factory.js';
import type { AbstractClass, Logger } from '../core/types.js';

/** Where advice finds its beans when someone else makes and destroys the objects. */
export class GuestFactory extends DefaultListableBeanFactory {
  /** @param spell Writes the code with which the owner of the objects adds one, for a remedy. */
  constructor(
    logger: Logger | undefined,
    private readonly spell: (name: string, type: AbstractClass, code: string) => string,
  ) {
    super({ logger });
  }

  /** Adds advisors, after the beans that they may name. */
  addAdvisors(advisors: readonly AdvisorDeclaration[]): void {
    for (const [index, advisor] of advisors.entries()) {
      this.registerBeanDefinition(`advisors[${index}]`, advisorDefinition(advisor));
    }
  }

  override howToAdd(name: string, type: AbstractClass, code: string): string {
    return this.spell(name, type, code);
  }
}
