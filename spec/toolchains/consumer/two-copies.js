import { ApplicationContext } from 'beanloom';
import { Service } from 'library';

class Mailer {}
Service()(Mailer);

try {
  await new ApplicationContext().register(Mailer).refresh();
} catch (error) {
  console.log(error.message);
}
