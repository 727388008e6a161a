// node bench/offline-accuracy.mjs <sets.jsonl>, with lines of { repo, name, description, queries: [{ query, should_trigger }] }.
// Each repository is scored with a threshold fitted on all the others.
import fs from 'node:fs';
import { build } from 'esbuild';

const { outputFiles } = await build({
  entryPoints: ['src/models/lexical.ts'],
  bundle: true,
  format: 'esm',
  write: false,
});
const { matcherFor, FIRING_THRESHOLD } = await import(
  `data:text/javascript;base64,${Buffer.from(outputFiles[0].contents).toString('base64')}`
);

const sets = fs
  .readFileSync(process.argv[2], 'utf8')
  .split('\n')
  .filter(Boolean)
  .map((line) => JSON.parse(line));
const scored = sets.flatMap(({ repo, name, description, queries }) => {
  const match = matcherFor(name, description.replace(/\s+/g, ' '));
  return queries.map(({ query, should_trigger: wanted }) => ({ repo, wanted, score: match(query).score }));
});

function balancedAccuracy(queries, thresholdOf) {
  const recall = (wanted) => {
    const own = queries.filter((query) => query.wanted === wanted);
    return own.filter((query) => query.score >= thresholdOf(query) === wanted).length / own.length;
  };
  return (recall(true) + recall(false)) / 2;
}

function fit(queries) {
  const candidates = Array.from({ length: 60 }, (_, step) => (step + 1) / 200);
  const accuracies = candidates.map((threshold) => balancedAccuracy(queries, () => threshold));
  return candidates[accuracies.indexOf(Math.max(...accuracies))];
}

const repos = [...new Set(scored.map(({ repo }) => repo))];
const thresholds = new Map(repos.map((repo) => [repo, fit(scored.filter((query) => query.repo !== repo))]));
console.log(`${sets.length} skills, ${scored.length} queries, ${repos.length} repositories`);
console.log(`Held out by repository: ${balancedAccuracy(scored, ({ repo }) => thresholds.get(repo)).toFixed(3)}`);
console.log(`The threshold fitted on all is ${fit(scored)}, and the one in use is ${FIRING_THRESHOLD}.`);
