import { writeFileSync } from 'node:fs';
import { tsImport } from 'tsx/esm/api';

const { referencePage } = await tsImport('./reference.ts', import.meta.url);
writeFileSync(new URL('../docs/reference.md', import.meta.url), referencePage());
