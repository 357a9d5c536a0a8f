// A NestJS app of 400 files that leans on its compiler, as large ones do: it has the Swagger plugin,
// finds its TypeORM entities with a glob, and reads an asset that the build copies.
import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { install, WORKSPACE, writeFolder } from './workspace.js';

/** Beside the workspace, so that the app sees none of its packages. */
const HOME = `${WORKSPACE}-nest`;

/** Each feature has eight files, and eight more are shared. */
export const FEATURES = 49;

const MANIFEST = {
  name: 'large-app',
  private: true,
  scripts: { build: 'nest build', 'start:dev': 'nest start --watch' },
  dependencies: {
    '@nestjs/common': '11',
    '@nestjs/config': '4',
    '@nestjs/core': '11',
    '@nestjs/jwt': '11',
    '@nestjs/platform-express': '11',
    '@nestjs/swagger': '11',
    '@nestjs/typeorm': '11',
    'class-transformer': '0.5',
    'class-validator': '0.14',
    handlebars: '4',
    helmet: '8',
    'reflect-metadata': '0.2',
    rxjs: '7',
    'sql.js': '1',
    typeorm: '0.3',
  },
  devDependencies: {
    '@nestjs/cli': '11',
    '@types/express': '5',
    '@types/node': '22',
    typescript: '5',
  },
};

const CONFIGS = {
  'package.json': MANIFEST,
  'nest-cli.json': {
    sourceRoot: 'src',
    compilerOptions: {
      deleteOutDir: true,
      plugins: ['@nestjs/swagger'],
      assets: ['**/*.hbs'],
      watchAssets: true,
    },
  },
  'tsconfig.json': {
    compilerOptions: {
      module: 'commonjs',
      target: 'ES2023',
      outDir: './dist',
      declaration: true,
      sourceMap: true,
      incremental: true,
      skipLibCheck: true,
      esModuleInterop: true,
      strictNullChecks: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  },
  'tsconfig.build.json': { extends: './tsconfig.json', exclude: ['node_modules', 'dist'] },
};

const numbers = Array.from({ length: FEATURES }, (_, index) => index);

const SHARED = {
  '.gitignore': 'node_modules\ndist\n',
  'src/mail/welcome.hbs': 'Welcome to {{entities}} entities',
  'src/main.ts': `import { ValidationPipe } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import helmet from 'helmet';
import { AppModule } from './app.module';

async function bootstrap() {
  const app = await NestFactory.create(AppModule);
  app.use(helmet());
  app.useGlobalPipes(new ValidationPipe({ transform: true, whitelist: true }));
  app.enableShutdownHooks();
  const options = new DocumentBuilder().setTitle('Large app').addBearerAuth().build();
  SwaggerModule.setup('docs', app, SwaggerModule.createDocument(app, options));
  await app.listen(process.env.PORT ?? 3000, '127.0.0.1');
}
void bootstrap();
`,
  'src/app.module.ts': `import { join } from 'node:path';
import { Module } from '@nestjs/common';
import { ConfigModule } from '@nestjs/config';
import { JwtModule } from '@nestjs/jwt';
import { TypeOrmModule } from '@nestjs/typeorm';
import { MailModule } from './mail/mail.module';
${numbers.map((n) => `import { Item${n}Module } from './item${n}/item${n}.module';`).join('\n')}

@Module({
  imports: [
    ConfigModule.forRoot({ isGlobal: true }),
    JwtModule.register({ global: true, secret: 'secret' }),
    TypeOrmModule.forRoot({ type: 'sqljs', entities: [join(__dirname, '**/*.entity.{ts,js}')] }),
    MailModule,
${numbers.map((n) => `    Item${n}Module,`).join('\n')}
  ],
})
export class AppModule {}
`,
  'src/common/auth.guard.ts': `import { CanActivate, ExecutionContext, Injectable } from '@nestjs/common';
import { JwtService } from '@nestjs/jwt';
import type { Request } from 'express';

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(private readonly jwt: JwtService) {}

  async canActivate(context: ExecutionContext) {
    const header = context.switchToHttp().getRequest<Request>().headers.authorization ?? '';
    return this.jwt.verifyAsync(header.replace('Bearer ', '')).then(Boolean, () => false);
  }
}
`,
  'src/common/page.dto.ts': `import { Type } from 'class-transformer';
import { IsInt, IsOptional, Max, Min } from 'class-validator';

export class PageDto {
  @IsOptional() @Type(() => Number) @IsInt() @Min(0) offset?: number;
  @IsOptional() @Type(() => Number) @IsInt() @Max(100) limit?: number;
}
`,
  'src/common/status.ts': `export enum Status {
  Draft = 'draft',
  Published = 'published',
}
`,
  'src/mail/mail.service.ts': `import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Injectable } from '@nestjs/common';
import { compile } from 'handlebars';
import { DataSource } from 'typeorm';

@Injectable()
export class MailService {
  private readonly template = compile(readFileSync(join(__dirname, 'welcome.hbs'), 'utf8'));

  constructor(private readonly database: DataSource) {}

  welcome() {
    return this.template({ entities: this.database.entityMetadatas.length });
  }
}
`,
  'src/mail/mail.controller.ts': `import { Controller, Get } from '@nestjs/common';
import { MailService } from './mail.service';

@Controller('mail')
export class MailController {
  constructor(private readonly mail: MailService) {}

  @Get()
  welcome() {
    return this.mail.welcome();
  }
}
`,
  'src/mail/mail.module.ts': `import { Module } from '@nestjs/common';
import { MailController } from './mail.controller';
import { MailService } from './mail.service';

@Module({ controllers: [MailController], providers: [MailService] })
export class MailModule {}
`,
};

/** Every entity but the first belongs to an earlier one. */
function entity(n) {
  const parent = `Item${n >> 1}`;
  const parentImport = `import { ${parent} } from '../item${n >> 1}/item${n >> 1}.entity';\n`;
  const relation = `  @ManyToOne(() => ${parent}, { nullable: true }) parent?: ${parent};\n`;
  return `import { Column, CreateDateColumn, Entity, Index, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { Status } from '../common/status';
${n > 0 ? parentImport : ''}
@Entity()
export class Item${n} {
  @PrimaryGeneratedColumn() id: number;
  @Index() @Column() name: string;
  @Column({ nullable: true }) email?: string;
  @Column({ default: 0 }) price: number;
  @Column({ type: 'simple-enum', enum: Status }) status: Status;
  @CreateDateColumn() createdAt: Date;
${n > 0 ? relation : ''}}
`;
}

function service(n, token) {
  return `import { Injectable, NotFoundException } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { Repository } from 'typeorm';
import { CreateItem${n}Dto } from './dto/create.dto';
import { FindItem${n}Dto } from './dto/find.dto';
import { UpdateItem${n}Dto } from './dto/update.dto';
import { Item${n} } from './item${n}.entity';

@Injectable()
export class Item${n}Service {
  constructor(@InjectRepository(Item${n}) private readonly items: Repository<Item${n}>) {}

  version() {
    return '${token}';
  }

  findAll({ status, offset, limit }: FindItem${n}Dto) {
    return this.items.find({ where: { status }, skip: offset, take: limit });
  }

  async findOne(id: number) {
    const item = await this.items.findOneBy({ id });
    if (!item) throw new NotFoundException();
    return item;
  }

  create(values: CreateItem${n}Dto) {
    return this.items.save(this.items.create(values));
  }

  async update(id: number, values: UpdateItem${n}Dto) {
    return this.items.save(this.items.merge(await this.findOne(id), values));
  }

  async remove(id: number) {
    await this.items.remove(await this.findOne(id));
  }
}
`;
}

function controller(n) {
  return `import { Body, Controller, Delete, Get, Param, Patch, Post, Query, UseGuards } from '@nestjs/common';
import { ApiBearerAuth, ApiTags } from '@nestjs/swagger';
import { AuthGuard } from '../common/auth.guard';
import { CreateItem${n}Dto } from './dto/create.dto';
import { FindItem${n}Dto } from './dto/find.dto';
import { Item${n}SummaryDto } from './dto/summary.dto';
import { UpdateItem${n}Dto } from './dto/update.dto';
import { Item${n}Service } from './item${n}.service';

@ApiTags('item${n}')
@ApiBearerAuth()
@Controller('item${n}')
export class Item${n}Controller {
  constructor(private readonly service: Item${n}Service) {}

  @Get('version')
  version() {
    return this.service.version();
  }

  @Get()
  async findAll(@Query() query: FindItem${n}Dto): Promise<Item${n}SummaryDto[]> {
    return (await this.service.findAll(query)).map(({ id, name }) => ({ id, name }));
  }

  @Get(':id')
  findOne(@Param('id') id: number) {
    return this.service.findOne(id);
  }

  @Post()
  @UseGuards(AuthGuard)
  create(@Body() values: CreateItem${n}Dto) {
    return this.service.create(values);
  }

  @Patch(':id')
  @UseGuards(AuthGuard)
  update(@Param('id') id: number, @Body() values: UpdateItem${n}Dto) {
    return this.service.update(id, values);
  }

  @Delete(':id')
  @UseGuards(AuthGuard)
  remove(@Param('id') id: number) {
    return this.service.remove(id);
  }
}
`;
}

const servicePath = (n) => `src/item${n}/item${n}.service.ts`;

function feature(n) {
  const folder = `src/item${n}`;
  return {
    [servicePath(n)]: service(n, 'first'),
    [`${folder}/item${n}.entity.ts`]: entity(n),
    [`${folder}/item${n}.controller.ts`]: controller(n),
    [`${folder}/item${n}.module.ts`]: `import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Item${n}Controller } from './item${n}.controller';
import { Item${n} } from './item${n}.entity';
import { Item${n}Service } from './item${n}.service';

@Module({
  imports: [TypeOrmModule.forFeature([Item${n}])],
  controllers: [Item${n}Controller],
  providers: [Item${n}Service],
})
export class Item${n}Module {}
`,
    [`${folder}/dto/create.dto.ts`]: `import { IsEmail, IsEnum, IsNumber, IsOptional, Length, Min } from 'class-validator';
import { Status } from '../../common/status';

export class CreateItem${n}Dto {
  @Length(1, 80) name: string;
  @IsOptional() @IsEmail() email?: string;
  @IsNumber() @Min(0) price: number;
  @IsEnum(Status) status: Status;
}
`,
    [`${folder}/dto/update.dto.ts`]: `import { PartialType } from '@nestjs/swagger';
import { CreateItem${n}Dto } from './create.dto';

export class UpdateItem${n}Dto extends PartialType(CreateItem${n}Dto) {}
`,
    [`${folder}/dto/find.dto.ts`]: `import { IsEnum, IsOptional } from 'class-validator';
import { PageDto } from '../../common/page.dto';
import { Status } from '../../common/status';

export class FindItem${n}Dto extends PageDto {
  @IsOptional() @IsEnum(Status) status?: Status;
}
`,
    [`${folder}/dto/summary.dto.ts`]: `export class Item${n}SummaryDto {
  id: number;
  name: string;
}
`,
  };
}

/** A copy of the app for one tool. Each save returns where it shows, and as what. */
export function generateNestApp(owner) {
  install(HOME, MANIFEST);
  const cwd = `${HOME}-${owner}`;
  const configs = Object.entries(CONFIGS).map(([path, value]) => [
    path,
    JSON.stringify(value, null, 2),
  ]);
  writeFolder(cwd, Object.assign(Object.fromEntries(configs), SHARED, ...numbers.map(feature)));
  // Hard links make the packages cheap to copy.
  execFileSync('cp', ['-al', join(HOME, 'node_modules'), cwd]);
  let saves = 0;
  const save = () => {
    const n = (++saves * 5) % FEATURES;
    const token = randomUUID();
    writeFileSync(join(cwd, servicePath(n)), service(n, token));
    return { path: `/item${n}/version`, token };
  };
  return { cwd, save, first: save() };
}
