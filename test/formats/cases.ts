import assert from 'node:assert/strict';
import { it } from 'node:test';
import { assertCounts, refuses, resolveIn } from '../helpers/plan.ts';
import { Project } from '../helpers/project.ts';

const pick = (profile, keys) => Object.fromEntries(keys.map((key) => [key, shown(profile[key])]));
const shown = (value) => (Array.isArray(value) ? value.map((item) => item.display ?? item) : value);

/**
 * One test per case. A case has `files` and a command line, and expects any of: the `commands` of
 * all profiles, `keys` of the first or `each` of all, which paths `count`, `warns`, `fails` or
 * `action`. What loads must also come to the same profiles after `--print-config`.
 */
export function testCases(cases) {
  for (const [title, given] of Object.entries(cases)) {
    const { files = {}, args = [], env, commands, keys, each, count, warns, fails, action } = given;
    it(title, async (t) => {
      const project = new Project(t, files);
      const loading = resolveIn(project, typeof args === 'string' ? args.split(' ') : args, env);
      if (fails) return refuses(loading, fails);
      const resolved = await loading;
      if (action) return assert.deepEqual(pick(resolved, Object.keys(action)), action);
      if (commands) assert.deepEqual(resolved.commands, commands);
      if (keys) assert.deepEqual(pick(resolved.main, Object.keys(keys)), keys);
      if (each) {
        const actual = resolved.profiles.map((profile) => pick(profile, Object.keys(each[0])));
        assert.deepEqual(actual, each);
      }
      if (count) assertCounts(resolved, count);
      assert.match(resolved.warnings.join('\n'), warns ?? /^$/);
      given.check?.(resolved);
      project.write('reloader.toml', resolved.print());
      const converted = await resolveIn(project, [], env);
      assert.deepEqual(converted.profiles, resolved.profiles);
      assert.deepEqual(converted.settings, resolved.settings);
    });
  }
}
