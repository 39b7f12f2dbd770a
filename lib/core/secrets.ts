/** What stands in for a secret. */
export const REDACTED = '[redacted]';

const SECRET =
  /pass(?:word|wd|phrase|code)|pwd|secret|token|credential|authorization|cookie|(?:api|private|access|signing|encryption|master)key/;
// Only at the end of a word, and not of every word: a passenger or a bypass is no secret.
const PASS = /(?<![bB]y|[cC]om|[sS]ur|BY|COM|SUR)(?:[pP]ass(?![a-z])|PASS(?![A-Z]))/;
// A password may hold any sign, but digits before a slash are a port.
const URL_PASSWORD = /(?<=:\/\/[^\s:/]{0,256}:)(?!\d+[/?#])\S{1,512}(?=@)/g;
const SETTING = /(?<![\w-])([\w-]+=)([^\s&;"'=][^\s&;"']*)/g;

/** A name in lower case, without dashes, dots, underscores and spaces. */
export function plainName(name: string): string {
  return name.toLowerCase().replace(/[-_.\s]/g, '');
}

/** Whether the value under a key, a parameter or a property must stay out of logs and error messages. */
export function isSecretName(name: string): boolean {
  return SECRET.test(plainName(name)) || PASS.test(name);
}

/** The passwords of the URLs in a text. */
export function urlPasswordsIn(text: string): string[] {
  return text.match(URL_PASSWORD) ?? [];
}

/** A text without the passwords of its URLs, and the secrets of its queries and connection strings. */
export function hideSecrets(text: string, isSecret = isSecretName): string {
  const hide = (part: string): string =>
    part.replace(SETTING, (whole, name: string) => (isSecret(name.slice(0, -1)) ? name + REDACTED : whole));
  // In parts, so that the value of one setting cannot cover the query of a URL.
  return text
    .replace(URL_PASSWORD, REDACTED)
    .split(/(?=\?[\w-]+=)/)
    .map(hide)
    .join('');
}
