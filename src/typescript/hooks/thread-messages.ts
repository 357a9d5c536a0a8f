import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Finding } from '../compiler.ts';
import type { LoaderSettings } from '../projects.ts';

export interface ThreadData {
  readonly settings: LoaderSettings;
  /** Carries findings to the app's thread, and requests from it. */
  readonly port: MessagePort;
}

export type ThreadRequest = { readonly reset: LoaderSettings } | { readonly warmUp: string };

/** `warning` holds the arguments of `process.emitWarning`. */
export type ThreadReport = Finding | { readonly warning: unknown[] };

/** Handles the messages that have arrived, without waiting for the event loop. */
export function drain<Message>(port: MessagePort, handle: (message: Message) => void): void {
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port))
    handle(next.message);
}
