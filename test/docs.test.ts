import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { eachDatabase, runScript } from './support/databases.js';

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (path) => readFileSync(path, 'utf8');
const codeOf = (page) =>
  [...read(page).matchAll(/```ts\n(.*?)```/gs)].map(([, code]) => code).join('\n');
const withCode = pages.filter(codeOf);

/** Writes a module into a folder beside docs/, from where the examples' imports work. */
function write(name, code) {
  mkdirSync('.tmp', { recursive: true });
  const path = `.tmp/${name.replace(/\W/g, '-')}.ts`;
  writeFileSync(path, code);
  return path;
}

/** A statement that ends in `// => value` becomes a check of that value, as JSON. */
function withChecks(code) {
  const statement = /^(?![\s/})\]])((?:.*[^;{\n]\n|.*\(\{\n)*?.*); \/\/ => (.*)$/gm;
  const checked = code.replace(statement, 'check(JSON.parse(JSON.stringify($1)), $2);');
  expect(checked).not.to.contain('// =>');
  return `import { deepStrictEqual as check } from 'node:assert';\n${checked}`;
}

eachDatabase('the examples of the manual', (engine) => {
  for (const page of withCode) {
    it(`hold in ${page}`, async () => {
      let code = withChecks(codeOf(page)).replaceAll('openMusic()', "openMusic('sqlite::memory:')");
      while (code.includes("'sqlite::memory:'"))
        code = code.replace("'sqlite::memory:'", JSON.stringify(await engine.url()));
      const { stdout } = await runScript(
        `import ${JSON.stringify(pathToFileURL(write(`${page}-${engine.name}`, code)))};`,
      );
      expect(stdout).to.equal(/```text\n(.*?)```/s.exec(read(page))?.[1] ?? '');
    });
  }
});

describe('the manual', () => {
  it('has examples that type-check', function () {
    this.timeout(120_000);
    const files = withCode.map((page) => `../${write(page, codeOf(page))}`);
    const config = {
      extends: '../tsconfig.json',
      compilerOptions: { noEmit: true },
      files,
      include: ['../lib/**/*.d.ts'],
    };
    writeFileSync('.tmp/tsconfig.json', JSON.stringify(config));
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', '.tmp'], {
      stdio: 'inherit',
    });
  });

  it('lists exactly the error codes that there are', () => {
    const codesIn = (text, pattern) => [
      ...new Set([...text.matchAll(pattern)].map(([, code]) => code)),
    ];
    expect(codesIn(read('docs/errors.md'), /`([A-Z_]{6,})`/g)).to.have.members(
      codesIn(read('lib/errors.ts'), /\| '([A-Z_]+)'/g),
    );
  });

  it('has a tour that shows each step with its SQL', async () => {
    const { stdout } = await runScript(`import './examples/tour.ts';`);
    const steps = stdout.split(/^\d\. /m).slice(1);
    expect(steps).to.have.length(8);
    for (const step of steps) expect(step).to.contain('   sql  ').and.contain('→');
    expect(steps.at(-1)).to.contain('ROLLBACK').and.contain('still Eve Rook');
  });
});
