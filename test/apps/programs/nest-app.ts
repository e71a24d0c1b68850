import 'reflect-metadata';
import {
  applyDecorators,
  Controller,
  Get,
  Module,
  Param,
  SetMetadata,
  UseGuards,
  type CanActivate,
  type ExecutionContext,
  type INestApplication,
} from '@nestjs/common';
import { NestFactory, Reflector } from '@nestjs/core';
import { memoised } from 'memoise-kit';

const Role = (role: string): MethodDecorator => SetMetadata('role', role);

class RoleGuard implements CanActivate {
  canActivate(context: ExecutionContext): boolean {
    const role = new Reflector().get<string | undefined>('role', context.getHandler());
    return role === undefined || context.switchToHttp().getRequest().headers.role === role;
  }
}

let runs = 0;

@Controller()
export class Reports {
  @memoised
  @Get('above/:id')
  @UseGuards(RoleGuard)
  @Role('admin')
  above(@Param('id') id: string): object {
    return { id, run: ++runs };
  }

  @Get('below/:id')
  @UseGuards(RoleGuard)
  @Role('admin')
  @memoised
  below(@Param('id') id: string): object {
    return { id, run: ++runs };
  }

  @Get('between/:id')
  @UseGuards(RoleGuard)
  @memoised({ maxAge: '1m' })
  @Role('admin')
  async between(@Param('id') id: string): Promise<object> {
    return { id, run: ++runs };
  }

  @applyDecorators(Role('admin'), memoised() as MethodDecorator, UseGuards(RoleGuard), Get('combined/:id'))
  combined(@Param('id') id: string): object {
    return { id, run: ++runs };
  }
}

@Module({ controllers: [Reports] })
class App {}

export function createApp(): Promise<INestApplication> {
  return NestFactory.create(App, { logger: false });
}

export { forget, isMemoised } from 'memoise-kit';
