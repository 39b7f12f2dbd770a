<?xml version="1.0" encoding="UTF-8"?>
<beans xmlns="http://www.springframework.org/schema/beans"
       xmlns:p="http://www.springframework.org/schema/p"
       xmlns:aop="http://www.springframework.org/schema/aop"
       xmlns:tx="http://www.springframework.org/schema/tx"
       xmlns:context="http://www.springframework.org/schema/context">

  <context:property-placeholder location="classpath:library.properties"/>

  <!-- "factory-method" by itself names a function. -->
  <bean id="database" factory-method="./database.js#openDatabase"/>

  <bean id="transactionManager" class="beanloom/transaction#TransactionManager">
    <constructor-arg>
      <bean factory-method="beanloom/transaction#pgliteAdapter">
        <constructor-arg ref="database"/>
      </bean>
    </constructor-arg>
  </bean>

  <!-- These two need each other. -->
  <bean id="loans" class="./library.js#LoanService" p:fines-ref="fines" p:max-loans="${library.maxLoans:5}">
    <constructor-arg ref="transactionManager"/>
  </bean>

  <bean id="fines" class="./library.js#FineService">
    <constructor-arg name="database" ref="transactionManager"/>
    <constructor-arg name="lostBookCents" type="int" value="${library.lostBookCents}"/>
    <property name="loans" ref="loans"/>
  </bean>

  <bean id="refusals" class="./library.js#Refusals"/>

  <bean id="logging" class="beanloom#LoggingInterceptor">
    <constructor-arg>
      <props value-type="boolean">
        <prop key="args">true</prop>
      </props>
    </constructor-arg>
  </bean>

  <tx:advice id="transactions">
    <tx:attributes>
      <tx:method name="find*" read-only="true"/>
      <tx:method name="*"/>
    </tx:attributes>
  </tx:advice>

  <aop:config>
    <aop:pointcut id="services" expression="within(*Service)"/>
    <aop:advisor pointcut="services() and not execution(* find*(..))" advice-ref="logging" order="1"/>
    <aop:advisor pointcut-ref="services" advice-ref="transactions" order="2"/>
    <aop:aspect ref="refusals" order="0">
      <aop:after-throwing method="record" pointcut="LoanService.lend"/>
    </aop:aspect>
  </aop:config>
</beans>
