import { ApplicationContext, LoggingInterceptor, ProxyFactory } from 'beanloom';
import { expect } from 'chai';
import { recordingLogger } from '../aop/support.js';
import { thrownBy } from '../support/failures.js';

function logged(value: unknown): string {
  const logger = recordingLogger();
  const target = {
    use(given: unknown) {
      if (given instanceof Error) throw given;
    },
  };
  const proxy = new ProxyFactory(target).addAdvice(new LoggingInterceptor({ logger, args: true })).getProxy();
  if (value instanceof Error) thrownBy(() => proxy.use(value));
  else proxy.use(value);
  return logger.lines.join('\n');
}

function placeholderError(key: string, value: string): string {
  const { environment } = new ApplicationContext({ properties: { [key]: value } });
  return thrownBy(() => environment.resolvePlaceholders(`\${${key}}`)).message;
}

describe('secrets', () => {
  for (const key of [
    'pass',
    'dbPass',
    'SMTP_PASS',
    'pwd',
    'passphrase',
    'credentials',
    'api-key',
    'cookie',
    'authorization',
  ]) {
    it(`under "${key}" stay out of logs and error messages`, () => {
      expect(logged({ [key]: 'hunter' }))
        .to.include('[redacted]')
        .and.not.include('hunter');
      expect(placeholderError(key, 'a${hunter}b')).not.to.include('hunter');
    });
  }

  for (const text of [
    'postgres://shop:hunter@db/shop',
    'redis://:hunter@cache',
    'amqp://shop:a@b/hunter@mq',
    'https://db/shop?ssl=true&password=hunter',
    'url=https://db/shop?token=hunter',
    'Server=db;Pwd=hunter;',
    `${'x'.repeat(175)} pg://shop:hunter${'y'.repeat(40)}@db`,
  ]) {
    it(`in ${text.slice(-50)} stay out of arguments and errors`, () => {
      expect(logged({ text })).not.to.include('hunter');
      expect(logged(new Error(text))).not.to.include('hunter');
    });
  }

  it('are not seen in what only looks like one', () => {
    const url = 'https://shop:8080/users/a@b.example?page=2';
    expect(logged({ passenger: 'Ada', bypass: true, key: 7, url })).to.include(
      `{passenger: "Ada", bypass: true, key: 7, url: "${url}"}`,
    );
  });

  it('hide a piece of the password in a URL, but not the placeholder that stands for it', () => {
    expect(placeholderError('db.url', 'postgres://shop:a${hunter}b@db')).not.to.include('hunter');
    expect(placeholderError('db.url', 'postgres://shop:${db.password}@db')).to.include('${db.password}');
  });
});
