import type { Tool } from '../session.js';
import { bash } from './bash.js';
import { edit } from './edit.js';
import { glob } from './glob.js';
import { grep } from './grep.js';
import { read } from './read.js';
import { write } from './write.js';

export const WORKSPACE_TOOLS: Tool[] = [read, write, edit, glob, grep, bash];
