import path from 'node:path';

/** The user's home, and the variables that may move a host's folders out of it. */
export interface Home {
  home?: string;
  env?: Record<string, string | undefined>;
}

/** Where a path from the home really is. `variables` gives the folder that each moves, which is empty for the whole home. */
export function inHome(
  { home, env = {} }: Home,
  name: string,
  variables: Record<string, string> = {},
): string | undefined {
  for (const [variable, folder] of Object.entries(variables)) {
    const moved = env[variable];
    if (moved && (folder === '' || `${name}/`.startsWith(`${folder}/`)))
      return path.join(path.resolve(moved), name.slice(folder.length));
  }
  return home && path.join(home, name);
}

/** A path from a settings file in `folder`. */
export const fromSetting = ({ home }: Home, folder: string, given: string): string =>
  path.resolve(
    folder,
    given.replace(/^~(?=\/|$)/, () => home ?? '~'),
  );
