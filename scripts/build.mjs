// Bundles src/ into dist/. The bundles are CommonJS because it starts faster and can use a code cache.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import {
  APART,
  importSandboxRuntime,
  keepApart,
  ON_FIRST_CALL,
  onlyOurPrices,
  withoutOtherCommands,
} from './bundle-plugins.mjs';
import { generate } from './generate.mjs';
import { noticesFor } from './notices.mjs';

const require = createRequire(import.meta.url);
const inputs = [];

async function bundle(name, { plugins, ...options }) {
  const outfile = `dist/${name}.bundle.cjs`;
  const { metafile } = await build({
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20.19',
    mainFields: ['module', 'main'],
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    metafile: true,
    logLevel: 'error',
    // A script made by vm cannot import().
    supported: { 'dynamic-import': false },
    define: { 'import.meta.filename': '__filename' },
    alias: { 'js-yaml': './scripts/no-js-yaml.cjs' },
    plugins: [importSandboxRuntime, ...plugins],
    ...options,
  });
  inputs.push(...Object.keys(metafile.inputs));
  // Pure ASCII is quicker to read. esbuild escapes all but regular expressions.
  const escaped = fs
    .readFileSync(outfile, 'utf8')
    .replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  fs.writeFileSync(outfile, escaped);
}

function writeEntryPoints() {
  fs.copyFileSync('scripts/load-bundle.cjs', 'dist/load-bundle.cjs');
  fs.writeFileSync(
    'dist/cli.cjs',
    "#!/usr/bin/env node\nrequire('./load-bundle.cjs').loadBundle(process.argv[2] === 'lint' ? 'lint' : 'cli');\n",
    {
      mode: 0o755,
    },
  );
  const library = "export const { lint, render, evaluate, InputError } = loader.loadBundle('index');";
  fs.writeFileSync('dist/index.js', `import loader from './load-bundle.cjs';\n\n${library}\n`);
}

function writeTypes() {
  const tsc = path.join(path.dirname(require.resolve('typescript/package.json')), 'bin', 'tsc');
  execFileSync(
    process.execPath,
    [tsc, '--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', 'dist/types'],
    { stdio: 'inherit' },
  );
}

fs.rmSync('dist', { recursive: true, force: true });
await generate(inputs);
await Promise.all([
  ...['cli', 'index'].map((name) => bundle(name, { entryPoints: [`src/${name}.ts`], plugins: [keepApart] })),
  bundle('lint', { entryPoints: ['src/cli.ts'], plugins: [keepApart, withoutOtherCommands] }),
  ...Object.entries({ ...APART, ...ON_FIRST_CALL }).map(([id, name]) =>
    bundle(name, {
      stdin: {
        contents: id.startsWith('@pydantic') ? `export * from '${id}';` : `module.exports = require('${id}');`,
        resolveDir: '.',
      },
      minify: true,
      plugins: [onlyOurPrices],
    }),
  ),
]);
writeEntryPoints();
writeTypes();
for (const name of ['lint', 'cli']) execFileSync(process.execPath, ['scripts/warm-up.cjs', name], { stdio: 'pipe' });
fs.writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesFor(inputs));
