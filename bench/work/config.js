import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ApplicationContext } from 'beanloom';
import { configFile, propertyFile } from 'beanloom/config';

class Part {
  size = 0;
}

const beans = (path) => configFile(path, { classes: { Part } });
const lines = (count, line, separator = '\n') => Array.from({ length: count }, (_, i) => line(i)).join(separator);
const jsonBean = (i) => `"b${i}": {"class": "Part", "properties": {"size": ${i}}}`;
const xmlBean = (i) => `<bean id="b${i}" class="Part"><property name="size" value="${i}"/></bean>`;

/** By extension: how a file is read, and its text for a count of beans or keys. */
const FORMATS = {
  yaml: [beans, (n) => `beans:\n${lines(n, (i) => `  b${i}:\n    class: Part\n    properties: { size: ${i} }`)}`],
  json: [beans, (n) => `{"beans": {${lines(n, jsonBean, ',\n')}}}`],
  xml: [beans, (n) => `<beans>${lines(n, xmlBean)}</beans>`],
  properties: [propertyFile, (n) => lines(n, (i) => `shop.key${i}=value ${i}`)],
  env: [propertyFile, (n) => lines(n, (i) => `SHOP_KEY${i}="value ${i}"`)],
};

/** The time to start a context from one file, after a start from a file of the usual size. */
export async function load(_name, format, usual, count) {
  const [source, text] = FORMATS[format];
  const folder = mkdtempSync(join(tmpdir(), 'beanloom-bench-'));
  const time = async (size) => {
    const path = join(folder, `file.${format}`);
    writeFileSync(path, text(size));
    const start = performance.now();
    const context = new ApplicationContext();
    await context.register(source(path)).refresh();
    await context.close();
    return performance.now() - start;
  };
  try {
    await time(usual);
    return await time(count);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
