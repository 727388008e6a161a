import fs from 'node:fs';
import path from 'node:path';
import { type Zippable, zipSync } from 'fflate';
import { InputError } from '../base/errors.js';
import { statOf, writeAtomically } from '../base/files.js';
import { hashBytes } from '../base/hash.js';
import { formatCount } from '../base/text.js';
import { sum } from '../base/values.js';
import { type LintOptions, type LintResult, lintAs } from '../lint/lint.js';
import { listContents } from '../skill/contents.js';
import { findOneSkill } from '../skill/find.js';
import { SKILL_FILE } from '../skill/skill-file.js';

export interface PackOptions extends Pick<LintOptions, 'cwd' | 'hosts' | 'rules'> {
  skill: string;
  /** A .zip file, or a folder for one. */
  out?: string;
}

export interface Packed {
  lint: LintResult;
  /** Absent when lint found an error. */
  zip?: { file: string; files: string[]; bytes: number; sha256: string; outsideLinks: string[] };
}

const MAX_PACKED_BYTES = 2_000_000_000;
const UNIX = 3;
const REGULAR_FILE = 0o100000;

export async function pack({ skill, out = '.', cwd, hosts, rules }: PackOptions): Promise<Packed> {
  const skillFile = findOneSkill(skill, cwd);
  const folder = path.dirname(skillFile);
  const name = path.basename(folder);
  const file = path.resolve(cwd, out, /\.(?:zip|skill)$/i.test(out) ? '' : `${name}.zip`);
  const contents = listContents(folder);
  const files = contents.files.filter((one) => path.join(folder, one) !== file && one !== `${name}.zip`);

  // A published key cannot be taken back, so here it is an error. Only what is packed is linted.
  const paths = [
    skillFile,
    ...files.filter((one) => path.basename(one) !== SKILL_FILE).map((one) => path.join(folder, one)),
  ];
  const result = await lintAs({ cwd, hosts, paths, rules: { credential: 'error', ...rules } }, true);
  if (result.errorCount > 0) return { lint: result };
  if (!files.includes(SKILL_FILE))
    throw new InputError(`An ignore file leaves out the ${SKILL_FILE} of ${skill}, so there is nothing to pack.`);

  const bytes = sum(files.map((one) => statOf(path.join(folder, one))?.size ?? 0));
  if (bytes > MAX_PACKED_BYTES)
    throw new InputError(
      `The files of ${skill} take ${formatCount(bytes / 1e6)} MB, and at most ${formatCount(MAX_PACKED_BYTES / 1e6)} MB can be packed. Leave some out with .skillignore.`,
    );

  // Zip stores local time, so a date built from local parts gives the same bytes in every time zone.
  const mtime = new Date(2000, 0, 1, 12);
  const entries: Zippable = {};
  for (const one of files) {
    const source = path.join(folder, one);
    const mode = fs.statSync(source).mode & 0o100 ? 0o755 : 0o644;
    entries[`${name}/${one}`] = [fs.readFileSync(source), { mtime, os: UNIX, attrs: (REGULAR_FILE | mode) * 2 ** 16 }];
  }
  const zip = zipSync(entries, { level: 9 });
  writeAtomically(file, zip);
  return {
    lint: result,
    zip: { file, files, bytes: zip.length, sha256: hashBytes(zip), outsideLinks: contents.outsideLinks },
  };
}
