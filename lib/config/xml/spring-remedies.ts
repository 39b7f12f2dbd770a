// What to write in the place of the parts of Spring that have no counterpart here.

const REMOVE = 'It has no counterpart: remove it.';
const ALWAYS_ON = 'Remove the bean: decorators and proxies always work.';
const WEB = 'It has no counterpart: remove it, and set up routes and views in your HTTP framework.';
const MANAGER =
  'Define a bean of beanloom/transaction#TransactionManager, whose constructor argument is an adapter: ' +
  '<bean factory-method="beanloom/transaction#pgAdapter"> with the pool as its own argument, or the adapter of your database.';
const POOL = "Define a bean of your driver's pool, such as pg#Pool, with its options as a constructor argument.";
const ADVISOR =
  'Define the target as an ordinary bean, and apply each interceptor with <aop:advisor pointcut="bean(name)">.';
const SCHEDULER = 'It has no counterpart: remove it, and start a scheduler such as croner in an @OnStart method.';
const CLIENT = 'It has no counterpart: remove it, or define a bean of a Node library that does the same job.';

/** By the name of the class, after `org.springframework.`. The first that fits is meant. */
const CLASSES: readonly (readonly [RegExp, string])[] = [
  [/TransactionManager$/, MANAGER],
  [/TransactionTemplate$/, 'Inject the TransactionManager itself, and call its run() method.'],
  [
    /^transaction\./,
    'Write the rules as <tx:advice>, and apply them to an ordinary bean with <aop:advisor pointcut="bean(name)">.',
  ],
  [/BeanNameAutoProxyCreator$/, 'Apply each interceptor with <aop:advisor pointcut="bean(*Service)">.'],
  [/(AutoProxyCreator|(Annotation|Translation)(Bean)?PostProcessor|ConfigurationClassPostProcessor)$/, ALWAYS_ON],
  [/ScopedProxyFactoryBean$/, 'Put <aop:scoped-proxy/> in the bean itself.'],
  [/^aop\..*ProxyFactoryBean$/, ADVISOR],
  [
    /^aop\..*(Advisor|Pointcut)$/,
    'Write it as <aop:advisor advice-ref="..." pointcut="execution(...)"> in <aop:config>.',
  ],
  [/^aop\.interceptor\./, 'Use beanloom#LoggingInterceptor, or a class of your own with invoke(call).'],
  [/^jdbc\.datasource\.|^jndi\./, POOL],
  [
    /^(jdbc|orm|data\.jpa)\./,
    "Build your database library on the transaction manager's ambient pool, and inject that.",
  ],
  [
    /\.config\.(List|Set|Map|Properties)FactoryBean$/,
    'Write <util:list>, <util:set>, <util:map> or <util:properties>.',
  ],
  [/MethodInvoking(Factory)?Bean$/, 'Write factory-method, with class or factory-bean.'],
  [/(FieldRetrieving|PropertyPath)FactoryBean$/, 'Write the value, or an expression such as #{settings.port}.'],
  [
    /PropertyOverrideConfigurer$/,
    'Write ${placeholders} in the beans, and load the file with <context:property-placeholder>.',
  ],
  [/Placeholder\w*Configurer$/, 'Write <context:property-placeholder> directly in <beans>.'],
  [/MessageSource$/, 'Define the bean messageSource as beanloom#StaticMessageSource, with the messages by locale.'],
  [/CustomScopeConfigurer$/, 'Remove the bean, and call context.registerScope().'],
  [/CustomEditorConfigurer$|ConversionService/, 'Remove the bean, and call context.registerConverter().'],
  [/^(web|http)\./, WEB],
  [/^scheduling\./, SCHEDULER],
  [/^cache\./, 'Remove the bean, and use @Cacheable from beanloom/advice.'],
  [/^/, CLIENT],
];

/** For a class of Spring's own, or of a Java connection pool, which there is nothing to map to. */
export function remedyForClass(name: string): string | undefined {
  if (/^(org\.apache|com\.(mchange|alibaba|zaxxer|jolbox))\.[\w.]*DataSource$/.test(name)) return POOL;
  const rest = /^org\.springframework\.(?!samples\.)(.*)/.exec(name)?.[1];
  return rest === undefined ? undefined : CLASSES.find(([pattern]) => pattern.test(rest))![1];
}

/** By the end of the namespace's URI, alone or with the name of the element. */
const ELEMENTS = new Map([
  ['mvc', WEB],
  ['websocket', WEB],
  [
    'security',
    'It has no counterpart. Guard the routes in your HTTP framework, or methods with an aspect; then remove it.',
  ],
  ['task', SCHEDULER],
  ['cache', 'Remove it: @Cacheable from beanloom/advice needs no element.'],
  ['jee', `There is no JNDI: remove it. ${POOL}`],
  ['jdbc', `It has no counterpart: remove it. ${POOL}`],
  ['tx:jta-transaction-manager', `There is no JTA. ${MANAGER}`],
  ['util:constant', 'Write the value itself.'],
  ['util:property-path', 'Write an expression, such as #{settings.port}.'],
  [
    'context:property-override',
    'Write ${placeholders} in the beans, and load the file with <context:property-placeholder>.',
  ],
  ...['spring-configured', 'load-time-weaver', 'mbean-export', 'mbean-server'].map(
    (name) => [`context:${name}`, REMOVE] as const,
  ),
]);
const OTHER_NAMESPACES = /^(data|jms|lang|oxm|rabbit|integration|batch|redis|webflow|web-services|tool|cloud)\b/;

/** For an element of Spring's that is not read here. */
export function remedyForElement(uri: string, localName = ''): string | undefined {
  const [, space = ''] = /^https?:\/\/(?:www\.)?springframework\.org\/schema\/(.+)/i.exec(uri) ?? [];
  const remedy = ELEMENTS.get(`${space}:${localName}`) ?? ELEMENTS.get(space.replace(/\/.*/, ''));
  return remedy ?? (OTHER_NAMESPACES.test(space) ? CLIENT : undefined);
}
