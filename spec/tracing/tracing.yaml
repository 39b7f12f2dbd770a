beans:
  tracing:
    class: TracingInterceptor
    constructorArgs: [{ kind: SERVER }]
aop:
  advisors:
    - { pointcut: within(*Service), advice: tracing }
