import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { lint, render } from '../../dist/index.js';
import { findCandidates } from '../../src/context/catalog.js';
import { readSettings } from '../../src/context/settings.js';
import { claudeCode } from '../../src/hosts/claude-code/host.js';
import { buildListing } from '../../src/hosts/listing.js';
import loadCases from '../cases/load.json';
import pitfalls from '../cases/pitfalls.json';
import renderCases from '../cases/render.json';
import specCases from '../cases/spec.json';
import { project, SYSTEM_PATH, skillkit } from '../support/cli.js';

describe('render gives what Claude Code gave', () => {
  test.each(renderCases)('$id', async ({ skill, args, expected, errorKind }) => {
    const cwd = project({ '.claude/skills/probe/SKILL.md': skill });
    const folder = path.join(cwd, '.claude', 'skills', 'probe');
    const { body, error } = await render({ cwd, skill: folder, args, exec: true, env: { PATH: SYSTEM_PATH } });
    const portable = body
      ?.replaceAll(folder, '{{SKILL_DIR}}')
      .replaceAll(cwd, '{{PROJECT_DIR}}')
      .replace(/[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}/g, '{{SESSION_ID}}');
    expect({ body: portable, error: error?.kind }).toEqual({ body: expected, error: errorKind });
  });
});

describe('a skill loads as in Claude Code', () => {
  test.each(loadCases)('$id', ({ id: _, dirName, fileName, contentBase64, ...expected }) => {
    const places = {
      project: project({ [`.claude/skills/${dirName}/${fileName}`]: Buffer.from(contentBase64, 'base64') }),
      isolated: true,
    };
    const skill = findCandidates(claudeCode, places, readSettings(places))[0]?.skill;
    const line = buildListing(claudeCode, skill ? [skill] : []).entries[0]?.line ?? '';
    const [, listedName = null, listedAlias = null, listedDescription = null] =
      /^- (.*?)(?: \((\S+)\))?: (.*)$/s.exec(line) ?? [];
    const userInvocable = Boolean(skill?.userInvocable && skill.paths.length === 0);
    expect({
      loads: Boolean(skill),
      listedName,
      listedAlias,
      listedDescription,
      userInvocable,
      modelInvocable: Boolean(skill?.modelInvocable),
    }).toEqual(expected);
  });
});

describe('--host spec gives the verdict of the spec', () => {
  test.each(specCases)('$id', async ({ dirName, fileName, content, valid }) => {
    const cwd = project({ [`${dirName}/${fileName}`]: content });
    expect((await lint({ cwd, paths: [dirName], hosts: ['spec'] })).errorCount === 0).toBe(valid);
  });
});

describe('reported pitfalls get their severity', () => {
  test.each(pitfalls)('$id', async ({ dirName, fileName, contentBase64, host, expect: severity }) => {
    const cwd = project({ [`${dirName}/${fileName}`]: Buffer.from(contentBase64, 'base64') });
    const { json, code } = await skillkit(cwd, [
      'lint',
      dirName,
      '--format',
      'json',
      ...(host ? ['--host', host] : []),
    ]);
    expect(json.errorCount > 0 ? 'error' : json.warningCount > 0 ? 'warning' : 'clean').toBe(severity);
    expect(code).toBe(severity === 'error' ? 1 : 0);
  });
});
