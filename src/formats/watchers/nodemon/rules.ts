import type { Project } from '../../../command/project.ts';
import { anchored } from '../../../config/resolve/paths.ts';
import type { ProfileInput } from '../../../config/schema/schema.ts';
import { withSlashes } from '../../../support/paths.ts';
import type { Fields } from '../../shared/fields.ts';
import { foreignDefaults } from '../../shared/translate.ts';

const BUILT_IN_IGNORES = ['node_modules/', 'bower_components/', 'coverage/'];

function rulesOf(fields: Fields, key: string): string[] {
  return fields
    .texts(key)
    .map((rule) => withSlashes(rule.replace(/(?<!\\)#.*/s, '').replaceAll('\\#', '#')))
    .filter((rule) => rule !== '' && !rule.startsWith(':'));
}

function ignorePattern(rule: string, project: Project): string {
  if (project.kindOf(rule) === 'directory') return anchored(rule);
  // To nodemon, `log*` means directories.
  return /(^|\/)[^/.*]+\*$/.test(rule) ? `${rule}/` : rule;
}

function watchPath(rule: string): string {
  if (/^(\.\/?|\.\*|\*|\*\.\*|\*\*(\/\*)?)$/.test(rule)) return '.';
  const path = rule.replace(/(\/\*\*)?\/\*$|\/\*\*$|(?<=.)\/$/, '');
  return /^[^/]*\*[^/]*$/.test(path) ? `**/${path}` : path || '/';
}

/** The keys that watch what nodemon would. Without `extensions`, the patterns are left to be guessed. */
export function watchKeys(
  fields: Fields,
  extensions: readonly string[] | undefined,
  project: Project,
): ProfileInput {
  const isOff = `${fields.raw('watch')}` === 'false';
  const rules = isOff ? [] : rulesOf(fields, 'watch');
  const watched = rules.filter((rule) => !rule.startsWith('!'));
  const ignored = [
    ...rulesOf(fields, 'ignore'),
    ...rules.filter((rule) => rule.startsWith('!')).map((rule) => rule.slice(1)),
  ];
  const root =
    fields.raw('ignoreRoot') === undefined ? BUILT_IN_IGNORES : rulesOf(fields, 'ignoreRoot');
  const paths = isOff ? [] : watched.length > 0 ? [...new Set(watched.map(watchPath))] : ['.'];
  const byExtension =
    extensions?.length === 0 ? ['*.*'] : extensions?.map((extension) => `*.${extension}`);
  const anyExtension = watched.filter((rule) => rule.endsWith('/*.*'));
  return {
    ...foreignDefaults(['.*', ...root]),
    paths,
    patterns: byExtension && [...byExtension, ...anyExtension],
    ignore: [...new Set(ignored.map((rule) => ignorePattern(rule, project)))],
  };
}
