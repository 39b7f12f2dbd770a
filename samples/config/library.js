// Plain classes: they import nothing from the container, and know nothing of transactions or logging.

/** Lends books, but not to a member who owes a fine. */
export class LoanService {
  /** @type {FineService} */
  fines;
  maxLoans = 0;
  #database;

  constructor(database) {
    this.#database = database;
  }

  /** Lends all of the titles or none. */
  async lend(member, titles) {
    if ((await this.fines.findOwed(member)) > 0) throw new Error(`${member} owes a fine`);
    for (const title of titles) await this.#database.client.query('insert into loans values ($1, $2)', [member, title]);
    const held = (await this.findAll()).filter((loan) => loan.member === member);
    if (held.length > this.maxLoans) throw new Error(`${member} may hold only ${this.maxLoans} books`);
  }

  async end(member, title) {
    await this.#database.client.query('delete from loans where member = $1 and title = $2', [member, title]);
  }

  async findAll() {
    return (await this.#database.client.query('select member, title from loans order by title')).rows;
  }
}

/** Charges for lost books, and ends their loans. So it needs the service that needs it. */
export class FineService {
  /** @type {LoanService} */
  loans;
  #database;
  #lostBookCents;

  constructor(database, lostBookCents) {
    this.#database = database;
    this.#lostBookCents = lostBookCents;
  }

  async reportLost(member, title) {
    await this.#database.client.query('insert into fines values ($1, $2)', [member, this.#lostBookCents]);
    await this.loans.end(member, title);
  }

  async findOwed(member) {
    const sql = 'select coalesce(sum(cents), 0)::integer as owed from fines where member = $1';
    return (await this.#database.client.query(sql, [member])).rows[0].owed;
  }
}

/** Keeps the reason for each refused loan. */
export class Refusals {
  reasons = [];

  record(_call, error) {
    this.reasons.push(error.message);
  }
}
