// After `npm run build`: npx tsx samples/config/main.ts [beans.yaml | beans.xml | beans.json]
import { ApplicationContext } from 'beanloom';
import { configFile } from 'beanloom/config';

interface Loans {
  fines: Fines;
  lend(member: string, titles: string[]): Promise<void>;
  findAll(): Promise<{ member: string; title: string }[]>;
}

interface Fines {
  loans: Loans;
  reportLost(member: string, title: string): Promise<void>;
  findOwed(member: string): Promise<number>;
}

const context = new ApplicationContext();
context.register(configFile(new URL(process.argv[2] ?? 'beans.yaml', import.meta.url)));
await context.refresh();

const loans = context.getBean<Loans>('loans');
const fines = context.getBean<Fines>('fines');
console.log('One object across the cycle:', loans.fines === fines && fines.loans === loans);

await loans.lend('ada', ['Emma', 'Ulysses']);
// One book too many: the three rows that were inserted are rolled back.
await loans.lend('bob', ['Beloved', 'Dracula', 'Middlemarch']).catch(() => undefined);
await fines.reportLost('ada', 'Ulysses');
await loans.lend('ada', ['Dracula']).catch(() => undefined);

console.log('Loans:', JSON.stringify(await loans.findAll()));
console.log('Owed by ada:', await fines.findOwed('ada'));
console.log('Refused:', context.getBean<{ reasons: string[] }>('refusals').reasons.join('; '));
await context.close();
