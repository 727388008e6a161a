import { oneLine } from '../base/text.js';

/** How shells and interpreters say that the script or a module of it is not there. Several exit with 2, which blocks. */
const CANNOT_START =
  /can't open file|cannot open \S+: No such file|[Cc]an't open \S|: command not found|: not found$|Cannot find (?:module|package)|No module named|Failed to spawn|No such file or directory (?:--|\(os error)/m;

/** Throws for a hook that could not run: whatever it then blocked or let through says nothing of the skill. */
export function requireHookRan(label: string, exitCode: number, stderr: string): void {
  if (exitCode === 126 || exitCode === 127 || (exitCode !== 0 && CANNOT_START.test(stderr))) {
    const line = stderr.split('\n').find((one) => CANNOT_START.test(one)) ?? stderr;
    throw new Error(`The ${label} cannot run (exit code ${exitCode}): ${oneLine(line, 300)}`);
  }
}
