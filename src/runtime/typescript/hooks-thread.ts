// The entry for Node's hooks thread, which learns its options only after it is loaded.
import { createHooks, type Hook, type HookOptions, loweringFor } from './hooks.ts';

let hooks: ReturnType<typeof createHooks>;

export function initialize(options: HookOptions): void {
  hooks = createHooks(options, loweringFor(options));
}

export const resolve: Hook = async (...args) => hooks.resolve(...args);
export const load: Hook = async (...args) => hooks.load(...args);
