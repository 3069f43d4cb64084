import { outcomeOf, type ReleaseOutcome, type RunFile } from '@lustrum/engine';
import { streamObject } from '@lustrum/storage';
import { Controller, Get, Inject, NotFoundException, Param, Query, Res } from '@nestjs/common';
import { ApiProduces, ApiQuery, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { posix } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { CallerRole, OpenTo } from '../access/access.guard';
import { Tickets } from '../access/tickets';
import { Archive } from '../runs/archive';
import { Runs } from '../runs/runs.service';
import { SERVICES, type Services } from '../services';
import { Documented } from './contract';
import { resultSchema } from './library-schemas';
import {
  audienceSchema,
  type BundleView,
  bundleViewSchema,
  type FileView,
  fileViewSchema,
  type Role,
} from './schemas';
import { zipOf } from './zip';

/** A report opens in an origin of its own, where it can run nothing and fetch nothing. */
const OUTPUT_POLICY = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:";

@ApiTags('Outputs')
@Controller('api/runs/:id')
export class OutputsController {
  constructor(
    @Inject(SERVICES) private readonly services: Services,
    private readonly runs: Runs,
    private readonly archive: Archive,
    private readonly tickets: Tickets,
  ) {}

  @Get('result')
  @Documented('What "lustrum run --json" prints, with its confidential summaries.', {
    gives: resultSchema,
  })
  async result(@Param('id') id: string): Promise<ReleaseOutcome> {
    const { name } = this.runs.summary(id);
    const result = await this.archive.result(id);
    if (result === undefined) throw new NotFoundException(`Run ${id} has no result yet.`);
    return outcomeOf(name, result);
  }

  @Get('files')
  @OpenTo('viewer')
  @Documented('List the outputs. A viewer sees the public ones.', { gives: fileViewSchema.array() })
  async list(@Param('id') id: string, @CallerRole() role: Role): Promise<FileView[]> {
    return (await this.#filesFor(role, id)).map(({ path, audience, ref: { bytes, sha256 } }) => {
      const route = `/api/runs/${id}/files/${path.split('/').map(encodePart).join('/')}`;
      return { path, audience, bytes, sha256, url: this.#linkTo(route) };
    });
  }

  @Get('files/*path')
  @OpenTo('viewer')
  @Documented('Download an output.')
  @ApiQuery({ name: 'view', required: false, description: 'Open an HTML report in a sandbox.' })
  async download(
    @Param('id') id: string,
    @Param('path') parts: string | string[],
    @Query('view') view: string | undefined,
    @CallerRole() role: Role,
    @Res() response: Response,
  ): Promise<void> {
    const path = [parts].flat().join('/');
    const file = (await this.#filesFor(role, id)).find((one) => one.path === path);
    if (file === undefined) throw new NotFoundException('There is no such file.');
    if (view !== undefined && path.endsWith('.html')) response.type('html');
    else response.attachment(posix.basename(path)).type('application/octet-stream');
    response.set({ 'content-security-policy': OUTPUT_POLICY, 'content-length': file.ref.bytes });
    this.services.log.info({ run: id, path, role }, 'An output is being downloaded.');
    await pipeline(oneChunkBehind(streamObject(this.services.store, file.ref)), response);
  }

  @Get('bundles')
  @OpenTo('viewer')
  @Documented('List the zip files on offer: one for each audience that has outputs.', {
    gives: bundleViewSchema.array(),
  })
  async bundles(@Param('id') id: string, @CallerRole() role: Role): Promise<BundleView[]> {
    const all = await this.#filesFor(role, id);
    return audienceSchema.options.flatMap((audience) => {
      const files = all.filter((file) => file.audience === audience);
      const bytes = files.reduce((sum, { ref }) => sum + ref.bytes, 0);
      const url = this.#linkTo(`/api/runs/${id}/bundles/${audience}`);
      return files.length > 0 ? { audience, fileCount: files.length, bytes, url } : [];
    });
  }

  @Get('bundles/:audience')
  @OpenTo('viewer')
  @ApiProduces('application/zip')
  @Documented('Download all "public" outputs, or all "confidential" ones, as a zip file.')
  async bundle(
    @Param('id') id: string,
    @Param('audience') audience: string,
    @CallerRole() role: Role,
    @Res() response: Response,
  ): Promise<void> {
    const files = (await this.#filesFor(role, id)).filter((file) => file.audience === audience);
    if (files.length === 0) throw new NotFoundException('There are no such files.');
    response.attachment(`${id}-${audience}.zip`);
    this.services.log.info({ run: id, audience, role }, 'A bundle is being downloaded.');
    await pipeline(zipOf(this.services.store, files), response);
  }

  #linkTo(route: string): string {
    return `${route}?ticket=${this.tickets.issue(route)}`;
  }

  async #filesFor(role: Role, id: string): Promise<RunFile[]> {
    this.runs.summary(id);
    const files = (await this.archive.result(id))?.files ?? [];
    return files.filter(({ audience }) => role === 'operator' || audience === 'public');
  }
}

/** Escapes all that any client might, so that the path a ticket signs is the one that arrives. */
function encodePart(part: string): string {
  return encodeURIComponent(part).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16)}`);
}

/** The last chunk leaves only once the checksum has held, so a damaged file never arrives whole. */
async function* oneChunkBehind(chunks: AsyncIterable<Uint8Array>): AsyncIterable<Uint8Array> {
  let held: Uint8Array | undefined;
  for await (const chunk of chunks) {
    if (held) yield held;
    held = chunk;
  }
  if (held) yield held;
}
