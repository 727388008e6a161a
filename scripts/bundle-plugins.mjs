import fs from 'node:fs';
import vm from 'node:vm';

/** Large packages get a bundle of their own, which is read only by a command that needs it. */
export const APART = {
  '@anthropic-ai/sdk': 'anthropic',
  openai: 'openai',
  undici: 'undici',
  '@modelcontextprotocol/sdk/client/index.js': 'mcp',
  '@pydantic/genai-prices': 'prices',
  remark: 'remark',
  ajv: 'ajv',
  'ajv/dist/2020.js': 'ajv-2020',
  'gray-matter': 'gray-matter',
  'cli-table3': 'table',
};

/** Most runs never call these, though the modules that import them load. Each is read when it is first called. */
export const ON_FIRST_CALL = {
  yaml: 'yaml',
  'jsonc-parser': 'jsonc',
  'smol-toml': 'toml',
  ...Object.fromEntries(
    ['settings', 'hooks', 'plugin', 'marketplace', 'report', 'trial'].map((name) => [
      `#generated/validate-${name}`,
      `validate-${name}`,
    ]),
  ),
};

/** A module with a proxy for each function of the real one. A validator's `keys` are copied. */
async function standInFor(id) {
  const exported = await import(id);
  const proxies = Object.keys(exported)
    .filter((name) => typeof exported[name] === 'function')
    .map((name) => `const _${name} = /* @__PURE__ */ proxy('${name}'); export { _${name} as ${name} };`);
  return `const real = (name) => require('bundle:${ON_FIRST_CALL[id]}')[name];
    const proxy = (name) => new Proxy(function () {}, {
      apply: (_, self, args) => real(name).apply(self, args),
      construct: (_, args) => new (real(name))(...args),
      get: (_, key) => real(name)[key],
    });
    ${proxies.join('\n')}
    export const keys = ${JSON.stringify(exported.keys)};`;
}

export const keepApart = {
  name: 'keep-apart',
  setup({ onResolve, onLoad }) {
    const namespace = 'stand-in';
    onResolve({ filter: /^[#@a-z]/ }, ({ path: id, importer }) => {
      if (id.startsWith('bundle:')) return { path: id, external: true };
      if (importer.includes('node_modules')) return undefined;
      if (Object.hasOwn(ON_FIRST_CALL, id)) return { path: id, namespace };
      return Object.hasOwn(APART, id) ? { path: `bundle:${APART[id]}`, external: true } : undefined;
    });
    onLoad({ filter: /./, namespace }, async ({ path: id }) => ({ contents: await standInFor(id) }));
  },
};

/** The one package outside the bundles is an ES module, so its import() goes to the real one that the loader passes in. */
export const importSandboxRuntime = {
  name: 'import-sandbox-runtime',
  setup({ onResolve, onLoad }) {
    const namespace = 'imported';
    onResolve({ filter: /^@anthropic-ai\/sandbox-runtime$/ }, ({ path: id }) => ({ path: id, namespace }));
    // import() of a module that exports `then` gives whatever that resolves with.
    onLoad({ filter: /./, namespace }, ({ path: id }) => ({
      contents: `export const then = (resolve, reject) => __import(${JSON.stringify(id)}).then(resolve, reject);`,
    }));
  },
};

/** `skillkit lint` starts from a bundle without the other commands' work, which it never reaches. */
export const withoutOtherCommands = {
  name: 'without-other-commands',
  setup({ onResolve }) {
    onResolve({ filter: /^\./ }, ({ path: id, importer, kind }) =>
      kind === 'dynamic-import' && /commands[\\/](?!lint)\w+\.ts$/.test(importer)
        ? { path: id, external: true }
        : undefined,
    );
  },
};

/** The price list covers dozens of providers and we ask about three, so the rest would only slow every run's start. */
export const onlyOurPrices = {
  name: 'only-our-prices',
  setup({ onLoad }) {
    onLoad({ filter: /genai-prices[\\/]dist[\\/]index\.js$/ }, ({ path: file }) => {
      const source = fs.readFileSync(file, 'utf8');
      const [, list] = /^const \w+ = (\[\n.*?\n\])/s.exec(source) ?? [];
      const providers = vm
        .runInNewContext(list ?? '[]')
        .filter(({ id }) => ['anthropic', 'openai', 'google'].includes(id));
      if (providers.length !== 3) throw new Error('The layout of @pydantic/genai-prices has changed.');
      return { contents: source.replace(list, () => JSON.stringify(providers)) };
    });
  },
};
