import type { Translation } from '../../formats/shared/format.ts';
import type { Overrides } from '../resolve/overrides.ts';
import type { Selection } from '../resolve/select.ts';
import type { Tables } from '../schema/tables.ts';

/** Where the config comes from, and what the command line adds. */
export interface Source {
  readonly file?: string;
  readonly as?: { readonly tool: string; readonly args: readonly string[] };
  readonly overrides: Overrides;
  readonly selection: Selection;
}

export type Origin = Translation & { readonly tool?: string };

/** The config with the command line written into it. */
export interface Combined {
  readonly tables: Tables;
  /** Absent if there is no config. */
  readonly origin?: Origin;
  /** Things to say once, at start-up. */
  readonly notes: readonly string[];
  /** The tables as a config file should have them, where that differs. */
  readonly portable?: Tables;
}
