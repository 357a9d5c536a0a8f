export { findPython } from '../../command/python.ts';
