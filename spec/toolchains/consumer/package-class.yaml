beans:
  messages:
    class: beanloom#StaticMessageSource
    constructorArgs: []
