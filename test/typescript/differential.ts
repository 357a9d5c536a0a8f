import { it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { assertColdAndWarm, build, runWithNode } from './oracle.ts';
import { DECORATORS } from './programs/decorators.ts';
import { MODULES } from './programs/modules.ts';
import { PACKAGES } from './programs/packages.ts';
import { SYNTAX } from './programs/syntax.ts';

export const MODULE_SYSTEMS = {
  commonjs: { module: 'commonjs', esModuleInterop: true },
  'commonjs without interop': { module: 'commonjs', esModuleInterop: false },
  'nodenext, CommonJS': { module: 'nodenext', esModuleInterop: true },
  'nodenext, ESM': { module: 'nodenext', esModuleInterop: true, isEsm: true },
  bundler: { module: 'esnext', moduleResolution: 'bundler', esModuleInterop: true, isEsm: true },
};

export const LEGACY_DECORATORS = { experimentalDecorators: true, emitDecoratorMetadata: true };

/** One app that runs every program that suits the settings, each below its title. */
function appFor(settings) {
  const { isEsm, ...options } = settings;
  const compilerOptions = {
    rootDir: 'src',
    outDir: 'dist',
    resolveJsonModule: true,
    jsx: 'react',
    jsxFactory: 'h',
    ...options,
  };
  if (options.jsxImportSource) delete compilerOptions.jsxFactory;
  const files = {
    ...PACKAGES,
    'package.json': isEsm ? { type: 'module' } : {},
    'tsconfig.json': { compilerOptions, include: ['src'] },
    'src/app.ts': '',
  };
  for (const [title, { when, ...sources }] of Object.entries({
    ...MODULES,
    ...SYNTAX,
    ...DECORATORS,
  })) {
    if (when && !when(settings)) continue;
    const directory = title.replaceAll(' ', '-');
    for (const [name, text] of Object.entries({
      ...sources,
      'title.ts': `console.log('# ${title}');`,
    }))
      files[`src/${directory}/${name}`] = text;
    files['src/app.ts'] += `import './${directory}/title.js'; import './${directory}/main.js';\n`;
  }
  return files;
}

export function compareWithTsc(system, options) {
  it(`${system}, ${JSON.stringify(options)}`, async (t) => {
    const project = new Project(t, appFor({ ...MODULE_SYSTEMS[system], ...options }));
    build(project);
    const expected = await runWithNode(project, 'dist/app.js');
    project.remove('dist');
    await assertColdAndWarm(project, ['src/app.ts'], expected);
  });
}
