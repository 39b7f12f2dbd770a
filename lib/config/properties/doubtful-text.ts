const ESCAPE_IN_PATH = /(?:^[A-Za-z]:|^\.\.?|\}|\\[^\\\s]{1,255})\\\$\{/;
const SHELL_DEFAULT = /(?<!\\)\$\{([A-Z_][A-Z\d_]*):-(?!1?\})/;

/** A warning for a Windows path in which a separator escapes the placeholder after it. */
export function escapeInPath(subject: string, text: string): string | undefined {
  if (!text.includes('\\${') || !ESCAPE_IN_PATH.test(text)) return undefined;
  return `In ${subject}, a backslash of what looks like a path turns the \${ after it into text. For a placeholder, write / there, or double that backslash.`;
}

/** A warning for `${PORT:-3000}` outside a `.env` file, where it gives `-3000`, as in Spring. */
export function shellDefault(subject: string, text: string): string | undefined {
  const name = text.includes(':-') ? SHELL_DEFAULT.exec(text)?.[1] : undefined;
  if (name === undefined) return undefined;
  return `In ${subject}, the default of \${${name}} starts with "-": only a .env file reads ":-" as a shell does. Write \${${name}:default}, or give a negative default a key of its own.`;
}

/** A warning for `@project.version@`. */
export function buildToken(subject: string, text: string): string | undefined {
  if (!/^@[a-z][\w.-]*@$/i.test(text)) return undefined;
  return `The value of ${subject} is a @token@ for Maven to fill in, and stays as it is. Write the value, or a \${placeholder}.`;
}
