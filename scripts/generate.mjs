// Writes generated/: schemas compiled by ajv, the version, and the HTML report's script and styles.
import fs from 'node:fs';
import { Ajv } from 'ajv';
import standaloneCode from 'ajv/dist/standalone/index.js';
import { build } from 'esbuild';

const CLAUDE_CODE_SCHEMAS = ['settings', 'hooks', 'plugin', 'marketplace', 'mcp', 'subagent'];
const COMPILED_SCHEMAS = [
  'frontmatter',
  'host-fields',
  'config',
  'suite',
  'report',
  'trial',
  'feedback',
  ...CLAUDE_CODE_SCHEMAS,
];

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));
const write = (name, code) => fs.writeFileSync(`generated/${name}.js`, code);
const constant = (name, value) => `export const ${name} = ${JSON.stringify(value)};\n`;

function writeValidator(name) {
  const schema = readJson(`schemas/${name}.schema.json`);
  const ajv = new Ajv({
    allErrors: true,
    verbose: true,
    strictTypes: false,
    inlineRefs: !CLAUDE_CODE_SCHEMAS.includes(name),
    code: { source: true, esm: true },
  });
  for (const other of ['plugin', 'mcp'].filter((one) => one !== name))
    ajv.addSchema(readJson(`schemas/${other}.schema.json`));
  // ajv's output calls require() even as a module. Its one helper here counts code points, as we do.
  const code = standaloneCode(ajv, ajv.compile(schema)).replaceAll(
    'require("ajv/dist/runtime/ucs2length").default',
    '((text) => text.replace(/[\\ud800-\\udbff][\\udc00-\\udfff]/g, " ").length)',
  );
  if (code.includes('require(')) throw new Error(`The ${name} schema needs a run-time helper from ajv.`);
  const parts = Object.entries({ root: schema, ...schema.definitions });
  const keys = Object.fromEntries(parts.map(([part, { properties = {} }]) => [part, Object.keys(properties)]));
  write(`validate-${name}`, `${code}\n${constant('keys', keys)}${constant('schema', schema)}`);
}

async function browserAsset(file, inputs) {
  const { outputFiles, metafile } = await build({
    entryPoints: [`src/report/html/browser/${file}`],
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
  });
  inputs.push(...Object.keys(metafile.inputs));
  return outputFiles[0].text;
}

/** Adds to `inputs` the files that it bundles. */
export async function generate(inputs = []) {
  fs.mkdirSync('generated', { recursive: true });
  for (const name of COMPILED_SCHEMAS) writeValidator(name);
  write('version', constant('version', readJson('package.json').version));
  write(
    'page-assets',
    constant('script', await browserAsset('main.ts', inputs)) +
      constant('styles', await browserAsset('styles.css', inputs)),
  );
}
