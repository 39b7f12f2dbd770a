// A config file names a class by `package#Export`, which is resolved as an import from the file's own folder.
import { ApplicationContext, StaticMessageSource } from 'beanloom';
import { configFile } from 'beanloom/config';

const context = new ApplicationContext().register(configFile('package-class.yaml'));
await context.refresh();
console.log(context.getBean('messages') instanceof StaticMessageSource);
await context.close();
