// The tour behind `npm start`: lint the example skills, then evaluate them with the offline model.
import { spawnSync } from 'node:child_process';

const skillkit = (args, stdio = 'inherit') => spawnSync(process.execPath, ['dist/cli.cjs', ...args], { stdio });
const evaluation = ['eval', 'skills', '--model', 'offline'];

const { blockers } = JSON.parse(skillkit([...evaluation, '--dry-run', '--json'], 'pipe').stdout);
if (blockers.length > 0) {
  console.error(`The script cases are left out. ${blockers[0]}\n`);
  evaluation.push('--only', 'trigger');
}
process.exitCode = skillkit(['lint', 'skills']).status || skillkit(evaluation).status;
