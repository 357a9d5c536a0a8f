import type { Project } from '../../command/project.ts';
import type { Action, Translation } from '../../formats/shared/format.ts';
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

/** A config, and the tool that it was written for unless that is reloader. */
export interface Origin extends Translation {
  readonly tool?: string;
  /** The names in `environment` that only the app may see, and neither `setup` nor an env file. */
  readonly stepVariables?: readonly string[];
}

/** Our own config, already read, or else the tool whose config was found. */
export interface Located {
  readonly native?: Translation;
  readonly tool?: string;
}

/** All that is known before the command line and the config are combined. */
export interface LoadContext {
  readonly source: Source;
  readonly located?: Located;
  /** Reads the config that was located. */
  readonly config: () => Promise<Origin | Action | undefined>;
  readonly project: Project;
}

/** The config with the command line written into it. */
export interface Combined {
  readonly tables: Tables;
  /** Absent if there is no config. */
  readonly origin?: Origin;
  /** Things to say once, at start-up. */
  readonly notes: readonly string[];
  /** The tables as a config file should have them, where that differs. */
  readonly portable?: Tables;
  /** The profile that flags go to, where a group takes the place of the default one. */
  readonly main?: string;
}
