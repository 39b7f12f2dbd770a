import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { expect } from 'chai';
import { sampleArguments } from './run-sample.js';

describe('The HTTP sample', () => {
  let server: ChildProcess;
  let origin: string;

  before(async () => {
    const env = { ...process.env, PORT: '0' };
    server = spawn(process.execPath, sampleArguments('http'), { env, stdio: ['ignore', 'pipe', 'inherit'] });
    const [greeting] = await Promise.race([once(server.stdout!, 'data'), once(server, 'exit')]);
    expect(String(greeting)).to.match(/^Try http:\/\/127\.0\.0\.1:\d+/);
    origin = new URL(String(greeting).split(' ')[1]!).origin;
  });
  after(() => server.kill('SIGKILL'));

  async function get(path: string): Promise<object> {
    const response = await fetch(origin + path);
    return { status: response.status, ...((await response.json()) as object) };
  }

  it('retries a busy station, and keeps the traces of overlapping requests apart', async () => {
    const thrice = (city: string): string[] => {
      const refused = [`ask ${city}`, `retry: ${city} is busy`];
      return [...refused, ...refused, `ask ${city}`];
    };
    expect(await Promise.all(['Oslo', 'Lima', 'Atlantis'].map((city) => get(`/forecast/${city}`)))).to.deep.equal([
      { status: 200, forecast: 'Sunny in Oslo', steps: thrice('Oslo') },
      { status: 200, forecast: 'Sunny in Lima', steps: ['ask Lima'] },
      { status: 503, error: 'Atlantis is busy', steps: thrice('Atlantis') },
    ]);
  });

  it('points the way on any other path', async () => {
    expect(await get('/')).to.deep.equal({ status: 404, error: 'Try /forecast/Oslo', steps: [] });
  });

  it('stops on SIGINT', async () => {
    server.kill('SIGINT');
    const [code, signal] = await once(server, 'exit');
    expect(signal ?? code).to.be.oneOf(['SIGINT', 130]);
  });
});
