export { languageOf, NODE_PATTERNS } from '../../command/languages.ts';
