import { compareRuns } from './compare.ts';
import { CHANGES } from './fixtures/changes.ts';
import { FLAGS } from './fixtures/flags.ts';
import { HOOKS } from './fixtures/hooks.ts';
import { MOCKS } from './fixtures/mocks.ts';
import { PROGRAMS } from './fixtures/programs.ts';

compareRuns('programs', PROGRAMS);
compareRuns('changes', CHANGES);
compareRuns('flags', FLAGS);
compareRuns('hooks', HOOKS);
compareRuns('mocks', MOCKS);
