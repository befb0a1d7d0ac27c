// Joins the command's several hundred modules into a few files. Node spends a millisecond on each module that it loads,
// which would be half of the time to start. The library entry points stay as the compiler wrote them.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

/** These two are most of the modules. Every other dependency stays outside, so that users can update it. */
const INLINED = ['kysely', 'zod'];

const { name, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

// The bundle takes the place of the file that the compiler wrote, so it is built in memory first.
const { outputFiles } = await build({
  entryPoints: ['dist/bin/espi-auth.js'],
  outdir: 'dist/bin',
  write: false,
  allowOverwrite: true,
  // Keeps the samples' imports of this package as they are, instead of following the compiler's `paths`.
  tsconfigRaw: {},
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  external: [name, ...Object.keys(dependencies).filter((dependency) => !INLINED.includes(dependency))],
  logLevel: 'warning',
});

rmSync('dist/bin', { recursive: true });
mkdirSync('dist/bin');
for (const { path, contents } of outputFiles) writeFileSync(path, contents, { mode: 0o755 });

const notices = INLINED.map(
  (dependency) => `${dependency}\n\n${readFileSync(`node_modules/${dependency}/LICENSE`, 'utf8')}`,
);
writeFileSync('dist/bin/THIRD-PARTY-LICENSES', notices.join('\n'));
