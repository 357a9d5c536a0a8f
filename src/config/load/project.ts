export { projectOf } from '../../command/project.ts';
