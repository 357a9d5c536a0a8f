import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { Project } from '../helpers/project.ts';
import { Runs } from '../helpers/runs.ts';
import { ROOT } from '../helpers/session.ts';
import { LENIENCIES } from './leniencies.ts';

describe('what tsc would reject still runs', { concurrency: 2 }, () => {
  for (const [title, { files, links = [], args, env, prints }] of Object.entries(LENIENCIES)) {
    for (const type of ['module', 'commonjs']) {
      it(`${title}, in a ${type} package`, async (t) => {
        const project = new Project(t, { ...files, 'package.json': { type } });
        for (const name of links)
          project.link(`node_modules/${name}`, `${ROOT}node_modules/${name}`);
        const runs = new Runs(project, args ?? [Object.keys(files)[0]], { env });
        const check = ({ output }) =>
          (typeof prints === 'string' ? assert.equal : assert.match)(output, prints);
        check(await runs.next());
        runs.session.type('rs');
        check(await runs.next());
      });
    }
  }
});
