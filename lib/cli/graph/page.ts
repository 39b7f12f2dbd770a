import { createHash } from 'node:crypto';
import { readOwnFile } from '../own-package.js';
import type { PageData } from './page-data.js';

/** One HTML file that needs nothing else. The viewer makes all of its content, as text, from the data. */
export function toHtml(data: PageData): string {
  // scripts/viewer.js builds these from lib/cli/viewer.
  const [script, style] = [readOwnFile('dist/cli/viewer.js'), readOwnFile('dist/cli/viewer.css')];
  // Should a name ever get in as markup, it could still neither run nor fetch anything.
  const policy = `default-src 'none'; script-src '${hashOf(script)}'; style-src '${hashOf(style)}'; img-src data:`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Beans</title>
<style>${style}</style>
</head>
<body>
<noscript>This page needs JavaScript to show the beans.</noscript>
<script type="application/json" id="data">${inertJson(data)}</script>
<script>${script}</script>
</body>
</html>`;
}

/** With no `<`, nothing ends the element. With ASCII alone, a shell that recodes the output spoils no name. */
function inertJson(data: PageData): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(data).replace(/[^ -~]|</g, escape);
}

function hashOf(text: string): string {
  return `sha256-${createHash('sha256').update(text).digest('base64')}`;
}
