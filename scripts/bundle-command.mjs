// Joins the command's several hundred modules into a few files. Node spends a millisecond on each module that it loads,
// which would be half of the time to start. The library entry points stay as the compiler wrote them.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** These two are most of the modules. Every other dependency stays outside, so that users can update it. */
const INLINED = ['kysely', 'zod'];

const { name, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

rmSync('dist/bin', { recursive: true, force: true });
await build({
  entryPoints: { [name]: 'dist/src/app/entry/main.js' },
  outdir: 'dist/bin',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  external: [name, ...Object.keys(dependencies).filter((dependency) => !INLINED.includes(dependency))],
  logLevel: 'warning',
});

const notices = INLINED.map(
  (dependency) => `${dependency}\n\n${readFileSync(`node_modules/${dependency}/LICENSE`, 'utf8')}`,
);
writeFileSync('dist/bin/THIRD-PARTY-LICENSES', notices.join('\n'));
