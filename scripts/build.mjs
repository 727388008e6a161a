// Bundles src/ into dist/. The bundles are CommonJS because it starts faster and can use a code cache.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'esbuild';
import { generate } from './generate.mjs';
import { noticesFor } from './notices.mjs';

/** Large packages get a bundle of their own, which is read only by a command that needs it. */
const APART = {
  '@anthropic-ai/sdk': 'anthropic',
  openai: 'openai',
  '@pydantic/genai-prices': 'prices',
  remark: 'remark',
  ajv: 'ajv',
  'ajv/dist/2020.js': 'ajv-2020',
  'gray-matter': 'gray-matter',
  'cli-table3': 'table',
};

const require = createRequire(import.meta.url);
const inputs = [];

const keepApart = {
  name: 'keep-apart',
  setup({ onResolve }) {
    onResolve({ filter: /^[@a-z]/ }, ({ path: id, importer }) =>
      Object.hasOwn(APART, id) && !importer.includes('node_modules')
        ? { path: `bundle:${APART[id]}`, external: true }
        : undefined,
    );
  },
};

/** `skillkit lint` starts from a bundle without the other commands' work, which it never reaches. */
const withoutOtherCommands = {
  name: 'without-other-commands',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path: id, importer, kind }) =>
      kind === 'dynamic-import' && /commands[\\/](?!lint)\w+\.ts$/.test(importer)
        ? { path: id, external: true }
        : undefined,
    );
  },
};

async function bundle(name, options) {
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
    // A script made by vm cannot import(), but since Node 20.19 it can require() a module.
    supported: { 'dynamic-import': false },
    define: { 'import.meta.filename': '__filename' },
    external: ['@anthropic-ai/sandbox-runtime'],
    alias: { 'js-yaml': './scripts/no-js-yaml.cjs' },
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

/** Runs a bundle on the example skills, and keeps the code that V8 compiled for it. */
function warmCaches(name, args, preamble) {
  const warmUp = `
    const { loadBundle, saveCaches } = require('./dist/load-bundle.cjs');
    process.argv = [process.execPath, 'skillkit', ...${JSON.stringify(args)}];
    process.execArgv = [];
    process.on('exit', saveCaches);
    ${preamble};
    loadBundle('${name}');`;
  execFileSync(process.execPath, ['-e', warmUp], { stdio: 'pipe' });
}

fs.rmSync('dist', { recursive: true, force: true });
await generate();
await Promise.all([
  ...['cli', 'index'].map((name) => bundle(name, { entryPoints: [`src/${name}.ts`], plugins: [keepApart] })),
  bundle('lint', { entryPoints: ['src/cli.ts'], plugins: [keepApart, withoutOtherCommands] }),
  ...Object.entries(APART).map(([id, name]) =>
    bundle(name, { stdin: { contents: `module.exports = require('${id}');`, resolveDir: '.' }, minify: true }),
  ),
]);
writeEntryPoints();
writeTypes();
warmCaches('lint', ['lint', 'skills'], "loadBundle('remark').remark().parse('- [a](b) `c`\\n\\n| d &amp; <e> |')");
warmCaches(
  'cli',
  ['eval', 'skills', '--model', 'offline', '--only', 'trigger', '--out', 'generated/warm-up'],
  "loadBundle('anthropic')",
);
fs.writeFileSync('dist/THIRD-PARTY-NOTICES.txt', noticesFor(inputs));
