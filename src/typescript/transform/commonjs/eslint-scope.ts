import type { Node, Program } from 'oxc-parser';

export interface VariableUse {
  readonly identifier: Node;
  readonly from: { readonly variableScope: { readonly type: string } };
  /** Whether this is the declaration's own assignment. */
  readonly init?: boolean;
  isWrite(): boolean;
}

export interface Variable {
  readonly name: string;
  readonly identifiers: readonly Node[];
  readonly references: readonly VariableUse[];
  readonly defs: readonly { readonly type: string; readonly node: Node }[];
}

/** The part of eslint-scope that we use. It ships no types. */
export interface EslintScope {
  analyze(program: Program, options: object): { scopes: { set: Map<string, Variable> }[] };
}
