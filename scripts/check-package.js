// Installs the package as a user would, from a tarball and from git, and runs the README's first example.
import { strictEqual } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';

const root = process.cwd();
const readme = readFileSync('README.md', 'utf8');
const example = /```ts\n(.*?)```/s.exec(readme)[1];
const output = /```text\n(.*?)```/s.exec(readme)[1];

// What npm sets for a script of this project must not reach the npm of another.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_(?:package|lifecycle|config_local_prefix)/.test(name),
  ),
);
const run = (cwd, command, ...parameters) =>
  execFileSync(command, parameters, {
    cwd,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
const tool = (name) => resolve(root, 'node_modules/.bin', name);

function compiled(module) {
  return ts.transpileModule(example, {
    compilerOptions: { module, target: ts.ScriptTarget.ES2023 },
  }).outputText;
}

function tryInstalled(folder, from) {
  mkdirSync(folder);
  const files = {
    'package.json': '{ "private": true }',
    'example.mts': example,
    // Exported tables, classes and components, whose declarations must be written too.
    'schema.mts': readFileSync('test/types/schema.ts', 'utf8'),
    'example.mjs': compiled(ts.ModuleKind.ESNext),
    'example.cjs': `(async () => {\n${compiled(ts.ModuleKind.CommonJS)}})();`,
    'required.cts': `import resultset = require('resultset');\nexport const id = resultset.integer();\n`,
    'tsconfig.json': JSON.stringify({
      compilerOptions: {
        strict: true,
        skipLibCheck: false,
        module: 'nodenext',
        target: 'es2022',
        types: [],
        declaration: true,
        outDir: 'out',
      },
    }),
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  run(folder, 'npm', 'install', from);

  execFileSync(tool('tsc'), { cwd: folder, stdio: 'inherit' });
  strictEqual(run(folder, tool('tsx'), 'example.mts'), output);
  for (const name of ['out/example.mjs', 'example.mjs', 'example.cjs']) {
    strictEqual(run(folder, process.execPath, name), output, name);
  }
  console.log(
    `Installed from ${from.startsWith('git') ? 'git' : 'the tarball'}: it type-checks, and runs as TypeScript, ESM and CommonJS.`,
  );
}

const work = mkdtempSync(join(tmpdir(), 'resultset-package-'));
try {
  const tarball = join(
    work,
    run(root, 'npm', 'pack', '--silent', '--pack-destination', work).trim().split('\n').at(-1),
  );
  execFileSync(tool('publint'), ['--strict', tarball], { stdio: 'inherit' });
  // The package is ESM that Node can require, which the other profiles predate.
  execFileSync(tool('attw'), [tarball, '--profile', 'esm-only'], { stdio: 'inherit' });
  tryInstalled(join(work, 'from-tarball'), tarball);
  tryInstalled(join(work, 'from-git'), `git+${pathToFileURL(root)}`);
} finally {
  rmSync(work, { recursive: true, force: true });
}
