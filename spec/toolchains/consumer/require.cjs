const { BeanloomError } = require('beanloom');
const { ConfigFileError } = require('beanloom/config');
const { TransactionError } = require('beanloom/transaction');

import('beanloom').then((imported) => {
  const errors = [ConfigFileError, TransactionError, imported.IllegalStateError];
  console.log(errors.every((type) => type.prototype instanceof BeanloomError));
});
