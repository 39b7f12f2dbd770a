import { advisorDefinition, ApplicationContext, type ApplicationContextOptions } from 'beanloom';
import { TracingInterceptor } from 'beanloom/tracing';
import { BoxOffice } from './box-office.js';
import { CurrentUser } from './current-user.js';
import { DatabaseConfiguration } from './database.js';
import { Mailer } from './mailer.js';
import { Payments } from './payments.js';
import { Seats } from './seats.js';
import { SettingsConfiguration } from './settings.js';
import { WebServer } from './web-server.js';

export function createApplication(options?: ApplicationContextOptions): ApplicationContext {
  const context = new ApplicationContext({ aop: { strict: true }, ...options });
  context.register(SettingsConfiguration, DatabaseConfiguration, WebServer);
  context.register(BoxOffice, CurrentUser, Mailer, Payments, Seats);
  const tracing = advisorDefinition({ pointcut: '@within(Service)', interceptor: new TracingInterceptor() });
  context.registerBeanDefinition('tracing', tracing);
  return context;
}
