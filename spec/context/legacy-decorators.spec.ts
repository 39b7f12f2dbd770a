import { readFileSync } from 'node:fs';
import * as beanloom from 'beanloom';
import { expect } from 'chai';
import ts from 'typescript';
import { started } from './support.js';

describe('a context with legacy decorators and emitted types', () => {
  it('needs no type, inject list or event class', async () => {
    const source = readFileSync(new URL('fixtures/legacy-shop.ts', import.meta.url), 'utf8');
    const compilerOptions = {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.CommonJS,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    };
    const shop: Record<string, any> = {};
    new Function('exports', 'require', ts.transpileModule(source, { compilerOptions }).outputText)(
      shop,
      () => beanloom,
    );

    const context = await started([shop.Orders, shop.Config], { properties: { size: 5 } });
    const orders = context.getBean<any>(shop.Orders);
    await context.publishEvent(new shop.Placed());
    expect(orders.store).to.equal(context.getBean<any>(shop.Config).store());
    expect(orders.store).to.include({ pool: context.getBean('pool'), size: 5 });
    expect(orders.heard).to.equal(1);
  });
});
