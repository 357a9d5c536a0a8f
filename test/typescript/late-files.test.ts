import { compareRuns } from '../warm/compare.ts';
import { tsconfig } from '../warm/fixtures/parts.ts';
import { LEGACY_DECORATORS } from './differential.ts';

compareRuns('a type whose file is created after its import', {
  'through an alias': {
    files: {
      'app.ts': `import { Role } from '@/role';
        (Reflect as any).metadata = (key, type) => () => console.log(type.name);
        const mark: any = () => {}; class User { @mark role: Role; }`,
      'src/other.ts': '',
      ...tsconfig({ paths: { '@/*': ['./src/*'] }, ...LEGACY_DECORATORS }),
    },
    edit: { 'src/role.ts': "export enum Role { Admin = 'admin' }" },
    expects: /^String$/,
  },
});
