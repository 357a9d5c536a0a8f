import { execFileSync } from 'node:child_process';
import { after, before, describe } from 'node:test';
import { Project } from '../helpers/project.ts';
import { testTypecheck } from './typecheck-suite.ts';

describe('--typecheck with the newest TypeScript', () => {
  const installation = new Project(undefined, { 'package.json': {} });
  before(() => {
    const args = ['install', '--no-audit', '--no-fund', 'typescript@latest'];
    execFileSync('npm', args, { cwd: installation.root, timeout: 120_000 });
  });
  after(() => installation.close());
  testTypecheck(() => installation.path('node_modules/typescript'));
});
