# yaml-language-server: $schema=../../beans.schema.json
propertySources: [./library.properties]

beans:
  database:
    factory: ./database.js#openDatabase

  transactionManager:
    class: beanloom/transaction#TransactionManager
    constructorArgs:
      - bean: { factory: beanloom/transaction#pgliteAdapter, constructorArgs: [{ ref: database }] }

  # These two need each other.
  loans:
    class: ./library.js#LoanService
    constructorArgs: [{ ref: transactionManager }]
    properties:
      fines: { ref: fines }
      maxLoans: '${library.maxLoans:5}'

  fines:
    class: ./library.js#FineService
    constructorArgs:
      database: { ref: transactionManager }
      lostBookCents: { value: '${library.lostBookCents}', type: number }
    properties:
      loans: { ref: loans }

  refusals:
    class: ./library.js#Refusals

  logging:
    class: beanloom#LoggingInterceptor
    constructorArgs: [{ args: true }]

transactionAdvice:
  transactions:
    methods:
      'find*': { readOnly: true }
      '*': {}

aop:
  pointcuts:
    services: within(*Service)
  advisors:
    - { pointcut: 'services() && !execution(* find*(..))', advice: logging, order: 1 }
    - { pointcut: services(), advice: transactions, order: 2 }
  aspects:
    - bean: refusals
      order: 0
      advice: [{ afterThrowing: record, pointcut: LoanService.lend }]
