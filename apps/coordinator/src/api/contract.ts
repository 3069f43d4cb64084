import { applyDecorators, BadRequestException, type PipeTransform } from '@nestjs/common';
import { ApiBody, ApiOkResponse, ApiOperation } from '@nestjs/swagger';
import { z } from 'zod';

function openApiSchema(schema: z.ZodType, io: 'input' | 'output'): object {
  return z.toJSONSchema(schema, { target: 'openapi-3.0', io });
}

/** Describes a route on the OpenAPI page. */
export function Documented(
  summary: string,
  { takes, gives }: { takes?: z.ZodType; gives?: z.ZodType } = {},
): MethodDecorator {
  return applyDecorators(
    ApiOperation({ summary }),
    ...(takes ? [ApiBody({ schema: openApiSchema(takes, 'input') })] : []),
    ...(gives ? [ApiOkResponse({ schema: openApiSchema(gives, 'output') })] : []),
  );
}

/** Validates a body or a part of the path. */
export function checked<T>(schema: z.ZodType<T>): PipeTransform<unknown, T> {
  return {
    transform(value) {
      const { data, error } = schema.safeParse(value);
      if (error === undefined) return data;
      const [{ path, message }] = error.issues;
      const where = path.length > 0 ? ` at "${path.join('.')}"` : '';
      throw new BadRequestException(`The request is not valid${where}: ${message}. See /docs.`);
    },
  };
}
