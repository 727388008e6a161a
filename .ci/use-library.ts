// Compiled and run by check-installs, against the installed package.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { evaluate, InputError, type LintResult, lint, type Report, render } from 'agent-skillkit';

const linted: LintResult = await lint({ paths: ['demo'] });
assert.equal(linted.errorCount, 0);

assert.match((await render({ skill: 'demo', args: 'now' })).body ?? '', /ARGUMENTS: now$/);

// The second back end of the sandbox is the one dependency that is not bundled.
const report: Report = (await evaluate({ model: 'offline', sandbox: 'sandbox-runtime' })).report;
assert.deepEqual([report.status, report.sandbox], ['estimated', 'sandbox-runtime']);

// @ts-expect-error The types must be precise enough to refuse this.
await assert.rejects(evaluate({ only: ['nothing'] }), InputError);

assert.match(createRequire(import.meta.url)('agent-skillkit/schemas/suite.schema.json').title, /suite/);
