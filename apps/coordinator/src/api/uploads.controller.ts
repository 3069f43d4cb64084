import {
  Controller,
  Head,
  HttpCode,
  Inject,
  NotFoundException,
  Param,
  PayloadTooLargeException,
  Put,
  Req,
} from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiTags } from '@nestjs/swagger';
import type { Request } from 'express';
import { SubmittedInputs } from '../runs/submitted-inputs';
import { SETTINGS, type Settings } from '../settings';
import { checked, Documented } from './contract';
import { runIdSchema, sha256Schema } from './schemas';

@ApiTags('Uploads')
@Controller('api/runs/:id/uploads/:sha256')
export class UploadsController {
  constructor(
    private readonly inputs: SubmittedInputs,
    @Inject(SETTINGS) private readonly settings: Settings,
  ) {}

  @Head()
  @Documented('Ask whether an upload is stored and intact.')
  async has(
    @Param('id', checked(runIdSchema)) id: string,
    @Param('sha256', checked(sha256Schema)) sha256: string,
  ): Promise<void> {
    if (!(await this.inputs.holds(id, sha256))) throw new NotFoundException();
  }

  @Put()
  @HttpCode(204)
  @Documented('Upload an input file under its SHA-256. It streams into the store.')
  @ApiConsumes('application/octet-stream')
  @ApiBody({ schema: { type: 'string', format: 'binary' } })
  upload(
    @Param('id', checked(runIdSchema)) id: string,
    @Param('sha256', checked(sha256Schema)) sha256: string,
    @Req() request: Request,
  ): Promise<void> {
    return this.inputs.receive(id, sha256, upTo(this.settings.maxUpload, request));
  }
}

async function* upTo(gigabytes: number, request: Request): AsyncIterable<Uint8Array> {
  const assertFits = (bytes: number): void => {
    if (bytes <= gigabytes * 1e9) return;
    throw new PayloadTooLargeException(
      `The file is over the limit of ${gigabytes} GB. Put it in S3, or raise --max-upload.`,
    );
  };
  assertFits(Number(request.headers['content-length'] ?? 0));
  let received = 0;
  // The socket must outlive a refusal, or the caller would never read why.
  for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    assertFits((received += chunk.length));
    yield chunk;
  }
}
