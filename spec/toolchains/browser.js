import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { project, run } from './workshop.js';

const PAGE = `<!doctype html><body><script>
  console.log = (line) => (document.body.textContent = encodeURIComponent(line));
  onerror = (message) => console.log(message);
  onunhandledrejection = (event) => console.log(event.reason);
</script><script type="module" src="/bundle.js"></script>`;

/** Runs a bundle on a localhost page in headless Chromium (or in $CHROMIUM), and gives the last line that it logged. */
export async function runInBrowser(bundle) {
  const server = createServer((request, response) => {
    const [type, body] = request.url === '/bundle.js' ? ['text/javascript', bundle] : ['text/html', PAGE];
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    const page = await run(process.env.CHROMIUM ?? 'chromium', [
      '--headless',
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      // Chromium does not start as root with its sandbox on.
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
      `--user-data-dir=${mkdtempSync(join(project, 'profile-'))}`,
      '--virtual-time-budget=5000',
      '--dump-dom',
      `http://127.0.0.1:${server.address().port}/`,
    ]);
    return decodeURIComponent(/<body>(.*)<\/body>/s.exec(page)[1]);
  } finally {
    server.close();
  }
}
