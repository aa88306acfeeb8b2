import { expect } from 'chai';
import { ESLint } from 'eslint';

describe('the direction of imports', () => {
  const eslint = new ESLint();
  const isRefused = async (filePath, code) => {
    const [{ messages }] = await eslint.lintText(code, { filePath });
    return messages.some(({ ruleId }) => ruleId === '@typescript-eslint/no-restricted-imports');
  };

  const imports = [
    ['components/a.ts', 'resultset', false],
    ['components/a.ts', '../lib/errors.js', true],
    ['lib/resultset/a.ts', '../query/nodes.js', false],
    ['lib/resultset/a.ts', '../../components/caching.js', true],
    ['lib/resultset/a.ts', '../storage/sqlite/dialect.js', true],
    ['lib/resultset/a.ts', '../ddl/deploy.js', true],
    ['lib/row/a.ts', '../resultset/resultset.js', true],
    ['lib/storage/a.ts', '../row/row.js', true],
    ['lib/storage/postgres/a.ts', 'pg', true],
    ['lib/query/a.ts', '../storage/storage.js', true],
    ['lib/query/a.ts', 'node:fs', true],
    ['lib/schema/a.ts', '../row/row.js', true],
    ['lib/component/a.ts', '../query/sql.js', true],
  ];
  for (const [file, imported, refused] of imports) {
    it(`${refused ? 'refuses' : 'allows'} ${imported} in ${file}`, async () => {
      expect(await isRefused(file, `export { a } from '${imported}';`)).to.equal(refused);
    });
  }
});
