import { compareWarmWithCold } from './compare.ts';
import { CHANGES } from './fixtures/changes.ts';
import { FLAGS } from './fixtures/flags.ts';
import { PROGRAMS } from './fixtures/programs.ts';

compareWarmWithCold('programs', PROGRAMS);
compareWarmWithCold('changes', CHANGES);
compareWarmWithCold('flags', FLAGS);
