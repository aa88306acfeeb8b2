// Builds dist/: declarations by tsc, and each entry as one file, since Node loads many small ones slowly.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'esbuild';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const common = {
  bundle: true,
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  outdir: 'dist',
};

rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, [compiler, '--emitDeclarationOnly', '--outDir', 'dist/types'], {
  stdio: 'inherit',
});
await build({ ...common, entryPoints: { index: 'lib/index.ts' }, splitting: true });
await build({
  ...common,
  entryPoints: { components: 'components/index.ts' },
  external: ['resultset'],
});
