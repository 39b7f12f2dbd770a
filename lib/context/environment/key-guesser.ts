import { didYouMean } from '../../core/did-you-mean.js';

/** As many as a start-up report lists. */
const MOST_GUESSES = 100;

/**
 * Guesses which key a missing one was meant to be. A guess reads every known key, and thousands may go missing together, as
 * when a file was not loaded. So only the first of those that go missing in one go get a guess.
 */
export class KeyGuesser {
  readonly #guesses = new Map<string, string | undefined>();
  #sources: unknown;

  constructor(private readonly knownKeys: () => Iterable<string>) {}

  /** `Did you mean "x"?`, if there is a guess. Earlier ones are forgotten when `sources` is another object. */
  guess(key: string, sources: unknown): string | undefined {
    if (sources !== this.#sources) this.#guesses.clear();
    this.#sources = sources;
    if (this.#guesses.size === 0) void Promise.resolve().then(() => this.#guesses.clear());
    if (this.#guesses.size < MOST_GUESSES && !this.#guesses.has(key)) {
      this.#guesses.set(key, didYouMean(key, this.knownKeys()));
    }
    return this.#guesses.get(key);
  }
}
