import { BeanloomError, type ErrorDetails } from '../core/errors.js';

/** A `${placeholder}` has no value, is malformed or leads back to itself. The message never shows a value. */
export class PlaceholderResolutionError extends BeanloomError {
  override readonly name: string = 'PlaceholderResolutionError';
  override readonly code: string = 'PLACEHOLDER_RESOLUTION';
}

/** Properties that the application requires are in no property source. */
export class MissingRequiredPropertiesError extends BeanloomError {
  override readonly name: string = 'MissingRequiredPropertiesError';
  override readonly code: string = 'MISSING_REQUIRED_PROPERTIES';

  constructor(
    problem: string,
    /** The keys that have no value. */
    readonly keys: readonly string[],
    details?: ErrorDetails,
  ) {
    super(problem, details);
  }
}

/** Settings do not fit the schema given to `bind`. The message names keys and sources, and never shows a value. */
export class PropertyBindingError extends BeanloomError {
  override readonly name: string = 'PropertyBindingError';
  override readonly code: string = 'PROPERTY_BINDING';

  constructor(
    problem: string,
    /** The keys that are missing or wrong. */
    readonly keys: readonly string[],
    details?: ErrorDetails,
  ) {
    super(problem, details);
  }
}

/** A message code is in no bundle, and no default was given. */
export class NoSuchMessageError extends BeanloomError {
  override readonly name: string = 'NoSuchMessageError';
  override readonly code: string = 'NO_SUCH_MESSAGE';
}
