// npm runs this on install and on pack. A global install from git, as pre-commit 4 makes, runs it in a bare clone.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

const { devDependencies } = JSON.parse(fs.readFileSync('package.json', 'utf8'));

if (Object.keys(devDependencies).some((name) => !fs.existsSync(`node_modules/${name}`))) {
  // The outer npm's options arrive through the environment. Without --ignore-scripts, npm would run this file again.
  const options = '--global=false --location=project --dry-run=false --ignore-scripts';
  execSync(`npm install --no-save --no-audit --no-fund --include=dev ${options}`, { stdio: 'inherit' });
}
await import('./build.mjs');
