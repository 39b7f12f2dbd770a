/** A request that cannot be met. Fastify answers with its `statusCode` and message. */
export class Refusal extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}
