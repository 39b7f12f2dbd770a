import { BeanDefinitionStoreError } from '../beans/errors.js';

/** A config file or a property file cannot be used. `source` gives the file, and the line and column where known. */
export class ConfigFileError extends BeanDefinitionStoreError {
  override readonly name: string = 'ConfigFileError';
  override readonly code: string = 'CONFIG_FILE';
}

/** A file is not there, or cannot be opened. */
export class ConfigFileNotFoundError extends ConfigFileError {
  override readonly name: string = 'ConfigFileNotFoundError';
  override readonly code: string = 'CONFIG_FILE_NOT_FOUND';
}

/** A class, token or function that a config file names cannot be found, or its module fails to load. */
export class CannotLoadBeanClassError extends ConfigFileError {
  override readonly name: string = 'CannotLoadBeanClassError';
  override readonly code: string = 'CANNOT_LOAD_BEAN_CLASS';

  constructor(
    problem: string,
    /** The name as the file has it. */
    readonly className: string,
    details?: ConstructorParameters<typeof ConfigFileError>[1],
  ) {
    super(problem, details);
  }
}

/** A scan matches no file, or a module that it matches fails to load. */
export class ComponentScanError extends BeanDefinitionStoreError {
  override readonly name: string = 'ComponentScanError';
  override readonly code: string = 'COMPONENT_SCAN';
}
