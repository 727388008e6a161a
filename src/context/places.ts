import { ancestorsOf, gitRootOf, isInside } from '../base/paths.js';
import type { Home } from '../hosts/home.js';
import type { Start } from '../hosts/host.js';

/** The folders that a host reads at the start of a conversation. One that is left out is not read. */
export interface Places {
  /** Where the conversation starts. */
  project: string;
  /** Read nothing above the project. */
  isolated?: boolean;
  home?: string;
  /** The user's variables, some of which move a host's folders. */
  env?: Home['env'];
  /** Claude Code's own folder: `CLAUDE_CONFIG_DIR`, or `~/.claude`. */
  userFolder?: string;
  managedFolder?: string;
  /** Plugins that are loaded without being installed. */
  pluginFolders?: string[];
}

/** The project and the folders above it, nearest first. */
export function foldersUp({ project, isolated }: Places): string[] {
  return isolated ? [project] : ancestorsOf(project);
}

/** As `foldersUp`, ending at the git root. */
export function foldersUpToGitRoot(places: Places): string[] {
  const root = gitRootOf(places.project);
  return foldersUp(places).filter((folder) =>
    root ? isInside(root, folder) : folder === places.project || folder !== places.home,
  );
}

export function startOf(places: Places): Start {
  const folders = foldersUpToGitRoot(places).reverse();
  const above = foldersUp(places).filter((folder) => !folders.includes(folder));
  return {
    home: places.home,
    env: places.env,
    folders,
    above: above.reverse(),
    isInRepository: gitRootOf(places.project) !== undefined,
  };
}

/** The folders between the project and a file in it, outermost first. */
export function foldersDownTo({ project }: Places, file: string): string[] {
  return ancestorsOf(file)
    .slice(1)
    .filter((folder) => folder !== project && isInside(project, folder))
    .reverse();
}
