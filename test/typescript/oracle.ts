import assert from 'node:assert/strict';
import ts from 'typescript';
import { Runs } from '../helpers/runs.ts';

const libraries = new Map();

/** What `tsc --build` writes. Type errors do not stop it, as they do not stop reloader. */
export function build(project, config = 'tsconfig.json') {
  const system = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: assert.fail };
  const parsed = ts.getParsedCommandLineOfConfigFile(project.path(config), {}, system);
  for (const { path } of parsed.projectReferences ?? [])
    build(project, ts.resolveProjectReferencePath({ path }).slice(project.root.length));
  const options = { ...parsed.options, lib: ['lib.es2022.d.ts'], types: [] };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (file, ...rest) => {
    if (!/\/lib\.[\w.]+\.d\.ts$/.test(file)) return getSourceFile(file, ...rest);
    if (!libraries.has(file)) libraries.set(file, getSourceFile(file, ...rest));
    return libraries.get(file);
  };
  const { fileNames: rootNames, projectReferences } = parsed;
  const program = ts.createProgram({ rootNames, options, host, projectReferences });
  assert.deepEqual(
    program
      .getSyntacticDiagnostics()
      .map(({ file, messageText }) => `${file.fileName}: ${messageText}`),
    [],
  );
  program.emit();
}

export async function runWithNode(project, file) {
  const session = project.spawn([process.execPath, '--no-warnings', file]);
  assert.equal(await session.ended(), 0, session.output);
  return session.output.trim();
}

/** Runs an entry with empty caches, and again from a standby. Returns the runs, to go on with. */
export async function assertColdAndWarm(project, args, expected, options = {}) {
  const runs = new Runs(project, args, options);
  const first = await runs.next();
  assert.deepEqual(first.output.split('\n'), expected.split('\n'));
  await assertWarmAfter(runs, () => runs.session.type('rs'), expected);
  return runs;
}

export async function assertWarmAfter(runs, change, expected) {
  await runs.standby();
  change();
  const { start, output } = await runs.next();
  assert.deepEqual(output.split('\n'), expected.split('\n'));
  assert.equal(start, 'warm start');
}
