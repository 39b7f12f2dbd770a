import { Injectable, Module, Scope } from '@nestjs/common';
import { ContextIdFactory, NestFactory } from '@nestjs/core';

const OPTIONS = { singleton: '', prototype: '{ scope: Scope.TRANSIENT }', request: '{ scope: Scope.REQUEST }' };

export const api = { Injectable, Scope };

export const decorators = ({ scope, init }) => ({
  onClass: `Injectable(${OPTIONS[scope]})`,
  members: init && 'onModuleInit() { return this.init(); }',
});

export async function start(classes, beans) {
  class AppModule {}
  Module({ providers: classes })(AppModule);
  const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
  return {
    keys: classes,
    // Only resolve(), which is async, makes a scoped provider.
    get: beans[0].scope === 'singleton' ? (key) => app.get(key) : (key) => app.resolve(key),
    // There is nothing to close: the instances go when their context id is collected.
    async inRequest() {
      const contextId = ContextIdFactory.create();
      const instances = [];
      for (const type of classes) instances.push(await app.resolve(type, contextId));
      return instances;
    },
  };
}
