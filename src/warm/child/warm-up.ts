import { createRequire } from 'node:module';
import type { EsmStock } from './esm-stock.ts';

export async function warmUpTransformer(_esm?: EsmStock): Promise<void> {
  void createRequire;
}
