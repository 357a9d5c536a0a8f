import fc from 'fast-check';

const MODULES = ['a', 'b', 'c', 'd'];

/** How reloader is to run a model's project. */
export const ARGS = ['--env-file', 'vars', '--require', './preload.cjs', 'app.ts'];

/** Changes to files that reloader watches. */
export const SAVES = ['edit', 'relink', 'move', 'alias', 'variable', 'preload', 'manifest'];

export const changeOf = (kinds) =>
  fc.record({
    kind: fc.constantFrom(...kinds),
    name: fc.constantFrom(...MODULES),
    imports: fc.subarray([...MODULES, 'dep']),
    waitsForStandby: fc.constantFrom(true, true, true, false),
    gap: fc.constantFrom(0, 20, 90, 130, 250),
  });

/** A project, and what a fresh process prints for it. */
export class Model {
  private readonly modules = new Map(
    MODULES.map((name) => [name, { file: `${name}.ts`, imports: ['dep'], version: 0 }]),
  );
  private dependency = { main: 'v0.js', version: 0 };
  private readonly settings = { preload: 0, variable: 0, alias: 0, manifest: 0 };

  constructor(
    private readonly project,
    private readonly type,
  ) {
    const lines = MODULES.map((name) => `import './${name}';`);
    project.writeAll({
      'app.ts': `import '@alias'; import './settings.cjs'; ${lines.join('\n')}`,
      'settings.cjs': `console.log('variable', process.env.VERSION); console.log('manifest', require('./package.json').description);`,
    });
    for (const name of MODULES) this.save(name);
    for (const name of Object.keys(this.settings)) this.set(name, 0);
    this.install();
  }

  private save(name) {
    const { file, imports, version } = this.modules.get(name);
    const up = file.includes('/') ? '../' : './';
    const lines = imports.map((other) => `import '${other === 'dep' ? other : up + other}';`);
    this.project.write(file, `${lines.join('\n')}\nconsole.log('${name}' as string, ${version});`);
  }

  private set(name, version) {
    this.settings[name] = version;
    const files = {
      preload: { 'preload.cjs': `console.log('preload', ${version});` },
      variable: { vars: `VERSION=${version}` },
      manifest: { 'package.json': { type: this.type, description: version } },
      alias: {
        [`target${version}.ts`]: `console.log('alias', ${version});`,
        'tsconfig.json': { compilerOptions: { paths: { '@alias': [`./target${version}.ts`] } } },
      },
    };
    this.project.writeAll(files[name]);
  }

  private install() {
    const { main, version } = this.dependency;
    this.project.write(`node_modules/dep/${main}`, `console.log('dep', ${version});`);
    this.project.write('node_modules/dep/package.json', { main });
  }

  apply({ kind, name, imports }, version) {
    const old = this.modules.get(name);
    if (kind in this.settings) this.set(kind, version);
    else if (kind === 'patch' || kind === 'upgrade') {
      this.dependency = {
        main: kind === 'patch' ? this.dependency.main : `v${version}.js`,
        version,
      };
      this.install();
    } else if (old && kind === 'delete') {
      this.project.remove(old.file.replace('/index.ts', ''));
      this.modules.delete(name);
    } else {
      const next = { file: `${name}.ts`, imports, ...old, version };
      if (kind === 'relink') next.imports = imports;
      if (kind === 'move' && old) {
        next.file = old.file.includes('/') ? `${name}.ts` : `${name}/index.ts`;
        this.project.remove(old.file.replace('/index.ts', ''));
      }
      this.modules.set(name, next);
      this.save(name);
    }
  }

  /** Undefined while a module is missing. */
  output() {
    if (this.modules.size < MODULES.length) return undefined;
    const seen = new Set();
    const visit = (name) => {
      if (seen.has(name)) return [];
      seen.add(name);
      const { imports = [], version } = this.modules.get(name) ?? this.dependency;
      return [...imports.flatMap(visit), `${name} ${version}`];
    };
    const settings = ['preload', 'alias', 'variable', 'manifest'].map(
      (name) => `${name} ${this.settings[name]}`,
    );
    return [...settings, ...MODULES.flatMap(visit)].join('\n');
  }
}
