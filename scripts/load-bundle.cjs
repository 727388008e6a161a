// Loads a bundle with the V8 code cache that the build made for it. Node 20 has no compile cache of its own.
// Under another version of Node, V8 rejects the cache and compiles as usual.
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

const loaded = new Map();

function loadBundle(name) {
  if (loaded.has(name)) return loaded.get(name).module.exports;
  const filename = path.join(__dirname, `${name}.bundle.cjs`);
  const cache = `${filename}.cache`;
  const source = `(function (module, exports, require, __filename) {${fs.readFileSync(filename, 'latin1')}\n})`;
  const script = new vm.Script(source, {
    filename,
    cachedData: fs.existsSync(cache) ? fs.readFileSync(cache) : undefined,
  });
  const module = { exports: {} };
  loaded.set(name, { module, script, cache });
  const requireFromBundle = (id) => (id.startsWith('bundle:') ? loadBundle(id.slice('bundle:'.length)) : require(id));
  script.runInThisContext()(module, module.exports, requireFromBundle, filename);
  return module.exports;
}

/** Called once the bundles have run, so that each cache holds the functions that were used. */
function saveCaches() {
  for (const { script, cache } of loaded.values()) fs.writeFileSync(cache, script.createCachedData());
}

module.exports = { loadBundle, saveCaches };
