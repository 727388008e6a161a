import { unique } from '../../base/values.js';
import { readToolList } from '../../hosts/claude-code/fields.js';
import { readHooks } from '../../hosts/claude-code/hooks.js';
import { parseRules } from '../../hosts/claude-code/permissions.js';
import { programsIn } from '../../hosts/shell.js';
import { findInjectedCommands } from '../../render/injected.js';
import { textOf } from '../grade/named.js';
import type { InstalledSkill } from './arm.js';

const SHELL_BLOCK = /^[ \t]*(`{3,}|~{3,})[ \t]*(bash|sh|shell|zsh|console)\b.*\n([\s\S]*?)^[ \t]*\1/gm;
/** A span of code in prose that is plainly a command: it is introduced as one, and has an option or a file. */
const SPAN =
  /\b(?:[Rr]un|[Ee]xecute|[Uu]se|[Cc]all|with|via):? `(?!(?:await|async|new|import|from|return|try|const|var|yield|throw) )([a-z][\w.+-]* [^`\n]*(?:(?<= )--?[a-zA-Z]|\w\.[a-z]{2,4}\b)[^`\n]*)`/g;
const STARTED_BY_CODE =
  /\b(?:subprocess\.\w+|Popen|spawn(?:Sync)?|execFile(?:Sync)?|execSync|os\.system)\(\s*\[?\s*f?["'`]([a-z][\w.+-]*)["'` ]/g;
const SHEBANG = /^#! *(?:\/usr\/bin\/env +(?:-\S+ +)*|\S*\/)([\w.+-]+)/;
/** Text in a script that is no command, though it stands where one could. */
const NOT_COMMANDS =
  /<<-?\s*["'\\]?(\w+)["']?[\s\S]*?(?:^\s*\1\s*$|(?![\s\S]))|\bcase\b.*\bin\b[\s\S]*?\besac\b|\w+\+?=\([^)]*\)|\(\([\s\S]*?\)\)|\[\[ .*? \]\]|\$\{[^}\n]*\}|<[a-zA-Z][^<>\n]*>|\[[^\][\n]*\|[^\][\n]*\]|\{[^{}\n]*[|,][^{}\n]*\}/gm;
/** For the machine that the skill is installed on, and never for a trial. */
const INSTALLERS =
  /^(?:sudo|brew|apt|apt-get|yum|dnf|apk|pacman|choco|winget|scoop|snap|port|open|xdg-open|pbcopy|pbpaste|gtimeout|sips|osascript)$/;

const NOT_RUN = /(?:^|\/)(?:tests?|assets|examples?|templates?)\//;

function calledIn(script: string): string[] {
  const functions = [...script.matchAll(/^\s*(?:function +([\w-]+)|([\w-]+) *\(\))/gm)].map(
    (match) => match[1] ?? match[2],
  );
  const plain = script
    .replace(NOT_COMMANDS, '_')
    .replace(/\\\r?\n/g, ' ')
    .replace(/[\w.-]+\([^()\n]*\)/g, '_');
  return programsIn(plain).filter((name) => !functions.includes(name));
}

/** The programs that a skill's instructions, hooks and scripts start by name, as far as their text shows. */
export function programsCalledBy({ skill: { body, fields }, files }: InstalledSkill): string[] {
  const blocks = [...body.matchAll(SHELL_BLOCK)].map(([, , language, code = '']) => {
    const prompted = [...code.matchAll(/^\s*\$ (.*)/gm)].map(([, line]) => line);
    return prompted.length > 0 || language === 'console' ? prompted.join('\n') : code;
  });
  const lines = [
    ...[...body.matchAll(SPAN)].map(([, span = '']) => span),
    ...findInjectedCommands(body).map(({ command }) => command),
    ...readHooks(fields.hooks).map(({ command }) => command),
    ...parseRules(readToolList(fields['allowed-tools'])).flatMap(
      ({ tool, pattern }) => (tool === 'Bash' && pattern?.replace(/:?\*.*/, '')) || [],
    ),
  ];
  const scripts = files()
    .filter((file) => (file.executable || /\.(?:sh|py|[mc]?[jt]s)$/.test(file.path)) && !NOT_RUN.test(file.path))
    .flatMap((file) => {
      const text = textOf([file]);
      const interpreter = SHEBANG.exec(text)?.[1];
      const isShell = file.path.endsWith('.sh') || /^(?:ba)?sh$/.test(interpreter ?? '');
      return [
        ...(interpreter ? [interpreter] : []),
        ...(isShell ? calledIn(text) : [...text.matchAll(STARTED_BY_CODE)].map(([, name = '']) => name)),
      ];
    });
  const own = files().map((file) => file.path.split('/').at(-1));
  return unique([...calledIn(blocks.join('\n')), ...lines.flatMap(calledIn), ...scripts]).filter(
    (name) => /^[a-z][a-z\d+_-]*(?:\.\d+)?$/.test(name) && !INSTALLERS.test(name) && !own.includes(name),
  );
}

/** Python's most used modules, which need not be asked for. */
const STANDARD =
  /^(?:os|sys|re|json|argparse|pathlib|typing|subprocess|datetime|time|collections|dataclasses|__future__)$/;

/** What its Python scripts cannot start without. One that declares its own dependencies has them installed as it starts. */
export function modulesImportedBy({ files }: InstalledSkill): string[] {
  const own = new Set(files().flatMap((file) => file.path.replace(/\.py$/, '').split('/')));
  const scripts = files()
    .filter((file) => file.path.endsWith('.py') && !NOT_RUN.test(file.path))
    .map((file) => textOf([file]));
  const imports = scripts
    .filter((text) => !text.includes('# /// script'))
    .flatMap((text) => [
      ...text.replace(/("{3}|'{3})[\s\S]*?\1/g, '').matchAll(/^(?:import (\w+)|from (\w+)[\w.]* import )/gm),
    ]);
  return unique(imports.map((match) => match[1] ?? match[2] ?? '')).filter(
    (name) => !own.has(name) && !STANDARD.test(name),
  );
}
