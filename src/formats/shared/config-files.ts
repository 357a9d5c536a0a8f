import { configFilesOf } from '../../command/tools.ts';

export const CONFIG_FILES = {
  enma: configFilesOf('enma'),
  fresh: configFilesOf('fresh'),
  goat: configFilesOf('goat'),
  mon: configFilesOf('mon'),
  spotter: configFilesOf('spotter'),
  loo: configFilesOf('loo'),
};
