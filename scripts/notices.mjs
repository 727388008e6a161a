import fs from 'node:fs';
import path from 'node:path';

/** The licences of the packages that went into the bundles, given esbuild's list of inputs. */
export function noticesFor(inputs) {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []));
  const notices = [...folders].sort().map((folder) => {
    const { name, version, license } = JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));
    const files = fs.readdirSync(folder).filter((file) => /^(?:licen[cs]e|notice|copying)/i.test(file));
    const texts = files.map((file) => fs.readFileSync(path.join(folder, file), 'utf8').trim());
    return `${name} ${version} (${license})\n\n${texts.join('\n\n') || 'The package has no licence file.'}`;
  });
  return `${['skillkit bundles these packages.', ...new Set(notices)].join(`\n\n${'='.repeat(80)}\n\n`)}\n`;
}
