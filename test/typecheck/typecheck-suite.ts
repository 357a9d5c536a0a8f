import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import { it } from 'node:test';
import { firstProfile } from '../control/helpers.ts';
import { commandOf, markedProcesses, stateOf } from '../helpers/processes.ts';
import { Project } from '../helpers/project.ts';
import { until } from '../helpers/wait.ts';

// The smallest library keeps a check short.
const compilerOptions = { strict: true, lib: ['es5'], types: [], skipLibCheck: true };

/** The tests for one version of TypeScript, whose package is in this directory. */
export function testTypecheck(typescript) {
  it('reports errors once per change, yields to restarts and leaves nothing behind', async (t) => {
    const project = new Project(t, {
      'tsconfig.json': { files: [], references: [{ path: 'src' }] },
      'src/tsconfig.json': { compilerOptions: { ...compilerOptions, composite: true } },
      'src/app.ts': 'export const a: string = 1;',
      'build.sh': 'while [ -e ../hold ]; do sleep 0.02; done',
    });
    project.link('node_modules/typescript', typescript());
    const flags = ['--json', '--typecheck', '-e', 'ts', '--build', 'sh build.sh', '-x', 'true'];
    const session = project.start(flags);
    const check = async (count) =>
      (await until(() => session.events('typecheck')[count - 1])).errors;
    const message = "Type 'number' is not assignable to type 'string'.";
    const errors = [{ file: 'src/app.ts', line: 1, column: 14, code: 'TS2322', message }];
    assert.deepEqual(await check(1), errors);
    assert.deepEqual((await firstProfile(project, 'status')).typeErrors, errors);

    const compilers = markedProcesses(session.mark).filter((pid) =>
      /--noEmit/.test(commandOf(pid)),
    );
    assert.deepEqual([...new Set(compilers.map((pid) => getPriority(pid)))], [10]);
    project.write('../hold');
    project.write('src/app.ts', "export const a: string = '';");
    await until(() => compilers.every((pid) => stateOf(pid) === 'T'));
    // TypeScript 7 may have finished already, but the old errors are not shown as current.
    assert.deepEqual((await firstProfile(project, 'status')).typeErrors ?? [], []);
    project.remove('../hold');
    assert.deepEqual(await check(2), []);
    assert.deepEqual(readdirSync(project.path('src')), ['app.ts', 'tsconfig.json']);
    assert.equal(session.events('typecheck').length, 2);
    await session.close('SIGKILL');
    assert.deepEqual(
      readdirSync(project.home).filter((name) => /^reloader-/.test(name)),
      [],
    );
  });

  it('says what is missing, and begins once it is there', async (t) => {
    const project = new Project(t, { 'app.ts': 'export const a: string = 1;' });
    const session = project.start(['--typecheck', '--poll', '0.1', '-e', 'ts', '-x', 'true']);
    await session.sees('npm install --save-dev typescript');
    project.link('node_modules/typescript', typescript());
    session.type('rs');
    await session.sees('npx tsc --init');
    project.write('tsconfig.json', { compilerOptions });
    session.type('rs');
    await session.sees(/app\.ts:1:14.*TS2322/);
    project.write('app.ts', 'export const a = 1;');
    await session.sees('no type errors');
  });
}
