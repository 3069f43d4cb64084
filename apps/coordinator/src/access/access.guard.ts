import {
  applyDecorators,
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  ForbiddenException,
  Inject,
  Injectable,
  SetMetadata,
  UnauthorizedException,
} from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { ApiExtension } from '@nestjs/swagger';
import type { Request } from 'express';
import type { Role } from '../api/schemas';
import { SETTINGS, type Settings } from '../settings';
import { sameSecret, Tickets } from './tickets';

const OPEN_TO = 'x-open-to';

type Caller = Request & { role?: Role };

/** Opens a route beyond operators, who alone may call one that is not marked. */
export function OpenTo(who: 'viewer' | 'anyone'): MethodDecorator {
  return applyDecorators(SetMetadata(OPEN_TO, who), ApiExtension(OPEN_TO, who));
}

export const CallerRole = createParamDecorator(
  (_data: unknown, context: ExecutionContext) => context.switchToHttp().getRequest<Caller>().role,
);

@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly reflector: Reflector,
    private readonly tickets: Tickets,
  ) {}

  canActivate(context: ExecutionContext): boolean {
    const openTo = this.reflector.get<string | undefined>(OPEN_TO, context.getHandler());
    if (openTo === 'anyone') return true;
    const request = context.switchToHttp().getRequest<Caller>();
    request.role = this.#roleOf(request);
    if (request.role === undefined) {
      throw new UnauthorizedException('The token is missing or wrong.');
    }
    if (request.role === 'operator' || openTo === 'viewer') return true;
    throw new ForbiddenException('This needs the operator token.');
  }

  #roleOf({ headers, query, method, path }: Request): Role | undefined {
    const { operatorToken, viewerToken } = this.settings;
    // The settings allow this on loopback only.
    if (operatorToken === undefined) return 'operator';
    const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
    if (sameSecret(given, operatorToken)) return 'operator';
    if (viewerToken !== undefined && sameSecret(given, viewerToken)) return 'viewer';
    // A ticket is issued only for a file that its holder may read, and opens nothing else.
    const { ticket } = query;
    const hasTicket = typeof ticket === 'string' && this.tickets.admits(ticket, path);
    return method === 'GET' && hasTicket ? 'operator' : undefined;
  }
}
