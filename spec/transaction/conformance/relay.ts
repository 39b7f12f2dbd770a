import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import type { Address } from './pairing.js';

/** Stands between a library and the specs' own server, to lose what the network might lose. */
export interface Relay {
  readonly address: Address;
  /** The next COMMIT reaches the server. Its reply closes the connection, or just never arrives. */
  loseReplyToCommit(how: 'close' | 'silence'): void;
  close(): Promise<void>;
}

export async function startRelay(server: Address): Promise<Relay> {
  const sockets = new Set<Socket>();
  let loss: 'close' | 'silence' | undefined;
  const relay = createServer({ noDelay: true }, (near) => {
    const far = connect({ port: server.port, host: server.host, noDelay: true });
    for (const socket of [near, far]) {
      sockets.add(socket);
      socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy()));
    }
    let lost: typeof loss;
    far.on('data', (data) => (lost === undefined ? near.write(data) : lost === 'close' && near.destroy()));
    near.on('data', (data) => {
      if (loss !== undefined && /commit(?!ted)/i.test(data.toString('latin1'))) [lost, loss] = [loss, undefined];
      far.write(data);
    });
  }).listen(0, server.host);
  await once(relay, 'listening');
  return {
    address: { ...server, port: (relay.address() as AddressInfo).port },
    loseReplyToCommit: (how) => void (loss = how),
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(relay.close(), 'close');
    },
  };
}
