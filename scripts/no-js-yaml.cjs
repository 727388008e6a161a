// Stands in for js-yaml inside gray-matter, which is always given `yaml` as its engine. That keeps a second parser out of the bundle.
const refuse = () => {
  throw new Error('gray-matter was called without our YAML engine.');
};

module.exports = { safeLoad: refuse, safeDump: refuse };
