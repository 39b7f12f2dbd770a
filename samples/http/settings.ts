import { Bean, Configuration, Environment, token } from 'beanloom';
import { z } from 'zod';

const schema = z.object({
  port: z.number().int().default(3000),
  maxSeats: z.number().int().positive().default(6),
});

export type Settings = z.infer<typeof schema>;
export const Settings = token<Settings>('Settings');

@Configuration()
export class SettingsConfiguration {
  @Bean({ type: Settings, inject: [Environment] })
  settings(environment: Environment): Settings {
    return environment.bind('tickets', schema);
  }
}
