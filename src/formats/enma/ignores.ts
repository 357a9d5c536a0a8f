import { dirname, relative, resolve } from 'node:path';
import type { Project } from '../../command/project.ts';
import { anchored } from '../../config/resolve/paths.ts';
import type { ProfileInput } from '../../config/schema/schema.ts';
import type { Fields } from '../shared/fields.ts';
import { baseNamePattern, escapeGlob, foreignDefaults, fromGoRegex } from '../shared/translate.ts';

const MINIMAL = [
  '{.DS_Store,Thumbs.db,ehthumbs.db,Desktop.ini}',
  '*.{log,tmp,bak,swp,swo,pid,lock,seed,orig,code-workspace,sublime-project,sublime-workspace}',
  '{.enma,.git,.hg,.svn,.idea,.vscode}/',
];

const MAXIMUM = [
  ...MINIMAL,
  '*.{test,coverprofile,modcache,prof,out,tsbuildinfo,pyc,pyo,pyd,egg,class,jar,war,ear,cache,gem}',
  '*.{exe,dll,so,dylib,a,o,obj,db,sqlite,sqlite3,iml,log.*}',
  '{npm-debug,yarn-debug,yarn-error}.log*',
  '{.eslintcache,.coverage,Dockerfile.*,docker-compose.override.yml,.secret,secrets.*,.browserslistrc}',
  '{postcss.config.js,tailwind.config.js,webpack.config.js,vite.config.*}',
  '{vendor,node_modules,.pnpm-store,.cache,.next,.nuxt,__pycache__,*.egg-info,dist,build,htmlcov}/',
  '{.mypy_cache,.pytest_cache,.tox,env,venv,ENV,target,out,.gradle,.bundle,log,tmp,coverage,.docker,.storybook}/',
];

function presetOf(fields: Fields): string[] {
  const name = fields.text('default_ignores') || 'minimal';
  if (/^min(i|imal)?$/.test(name)) return MINIMAL;
  if (/^max(imum)?$/.test(name)) return MAXIMUM;
  return /^no(ne|thing)?$/.test(name)
    ? []
    : fields.refuse('default_ignores', 'minimal, maximum or none');
}

function nearestIgnoreFile(project: Project): string {
  for (let directory = project.cwd; ; directory = dirname(directory)) {
    if (project.kindOf(resolve(directory, '.enmaignore'))) return resolve(directory, '.enmaignore');
    if (directory === dirname(directory)) return resolve(project.cwd, '.enmaignore');
  }
}

/** The keys for all of enma's filters. `cwd` is the absolute working directory. */
export function filterKeys(fields: Fields, project: Project, cwd: string): ProfileInput {
  const preset = presetOf(fields);
  const extra = fields.texts('enmaignore').map((file) => resolve(cwd, anchored(file)));
  const files = [...new Set([nearestIgnoreFile(project), ...extra])];
  // In enma, a file's `!` lines overrule the preset too.
  const exceptions = files
    .flatMap((file) => project.read(file)?.match(/^!\S.*/gm) ?? [])
    .map((line) => line.trim().replace(/^!\//, '!./'));
  const isDirectory = (rule: string): boolean => rule.endsWith('/');
  const rules = [
    ...preset.filter((rule) => !isDirectory(rule)),
    ...exceptions,
    ...preset.filter(isDirectory),
    ...exceptions.filter(isDirectory),
  ];
  const endingIn = (extension: string): string[] =>
    extension.startsWith('.') ? [`*${escapeGlob(extension)}`] : [];
  const included = fields.texts('include_ext');
  const [wanted, unwanted, directories] = ['pattern_regex', 'ignore_regex', 'ignore_dir_regex'].map(
    (key) => fields.text(key),
  );
  return {
    ...foreignDefaults(preset.length > 0 ? rules : []),
    ignore_files: files.map((file) => anchored(relative(cwd, file))),
    patterns: included.length > 0 ? included.flatMap(endingIn) : ['*'],
    ignore: [
      ...fields.texts('exclude_ext').flatMap(endingIn),
      ...fields.texts('exclude_dir').map((name) => `${anchored(name).replace(/^\.\//, '')}/`),
      ...(preset === MAXIMUM ? ['.env', '.env.*'] : []),
      ...(wanted && wanted !== '.*' ? [baseNamePattern(wanted, true)] : []),
      ...(unwanted ? [baseNamePattern(unwanted)] : []),
      ...(directories
        ? [
            `re:(?:${fromGoRegex(directories).replace(/^\//, '(?:^|/)').replace(/\$$/, '(?=/)')}).*/`,
          ]
        : []),
    ],
  };
}
