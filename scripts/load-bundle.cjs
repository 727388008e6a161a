// Loads a bundle with the V8 code cache that the build made for it. Node 20 has no compile cache of its own.
const fs = require('node:fs');
const path = require('node:path');
const vm = require('node:vm');

// V8 accepts the cache of another patch release of Node and then runs wrong code, so we do the matching.
const RUNTIME = `${process.version}-${process.platform}-${process.arch}`;

const loaded = new Map();

const requireFromBundle = (id) => (id.startsWith('bundle:') ? loadBundle(id.slice('bundle:'.length)) : require(id));

/** A script made by vm cannot import(), and Node 21 to 22.11 cannot require() an ES module. */
const importFromBundle = (id) => import(id);

function loadBundle(name) {
  if (loaded.has(name)) return loaded.get(name).module.exports;
  const filename = path.join(__dirname, `${name}.bundle.cjs`);
  const cache = path.join(__dirname, `${name}.${RUNTIME}.cache`);
  const source = `(function (module, exports, require, __filename, __import) {${fs.readFileSync(filename, 'latin1')}\n})`;
  const script = new vm.Script(source, {
    filename,
    cachedData: fs.existsSync(cache) ? fs.readFileSync(cache) : undefined,
  });
  const module = { exports: {} };
  loaded.set(name, { module, script, cache });
  script.runInThisContext()(module, module.exports, requireFromBundle, filename, importFromBundle);
  return module.exports;
}

/** Called once the bundles have run, so that each cache holds the functions that were used. */
function saveCaches() {
  for (const { script, cache } of loaded.values()) fs.writeFileSync(cache, script.createCachedData());
}

module.exports = { loadBundle, saveCaches };
