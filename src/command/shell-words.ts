export { commandName, joinWords, quoteWord, splitAssignments } from './shell.ts';
