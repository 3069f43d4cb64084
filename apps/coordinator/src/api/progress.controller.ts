import { Controller, Get, NotFoundException, Param, ParseIntPipe, Res } from '@nestjs/common';
import { ApiProduces, ApiTags } from '@nestjs/swagger';
import type { Response } from 'express';
import { z } from 'zod';
import { OpenTo } from '../access/access.guard';
import { Runs } from '../runs/runs.service';
import type { StageProgress } from '../runs/stage-progress';
import { Documented } from './contract';
import { EventStream } from './event-stream';
import { feedEventSchema } from './library-schemas';
import * as api from './schemas';
import type { Grid, TaskView, TimelineView } from './schemas';

const OBSTACLE_CHECK_MS = 1000;

@ApiTags('Progress')
@Controller('api/runs/:id')
export class ProgressController {
  constructor(private readonly runs: Runs) {}

  @Get('events')
  @OpenTo('viewer')
  @ApiProduces('text/event-stream')
  @Documented('Follow a run as server-sent events: a recap, live events, then "run-ended".', {
    gives: feedEventSchema,
  })
  events(@Param('id') id: string, @Res() response: Response): void {
    const [summary, attempt] = [this.runs.summary(id), this.runs.attempt(id)];
    const stream = new EventStream(response);
    if (attempt === undefined) {
      stream.end(summary.state === 'running' ? undefined : { type: 'run-ended', run: summary });
      return;
    }
    attempt.progress.recap().forEach(stream.send);
    attempt.listeners.add(stream.send);
    let reported: string | undefined;
    const watch = setInterval(() => {
      const obstacle = this.runs.attempt(id) && this.runs.summary(id).obstacle;
      if (obstacle && obstacle !== reported) stream.send({ type: 'obstacle', obstacle });
      reported = obstacle;
    }, OBSTACLE_CHECK_MS);
    response.on('close', () => {
      clearInterval(watch);
      attempt.listeners.delete(stream.send);
    });
    void attempt.ended.then((run) =>
      stream.end(run.state === 'running' ? undefined : { type: 'run-ended', run }),
    );
  }

  @Get('grid')
  @OpenTo('viewer')
  @Documented('The state of every task, by stage.', { gives: api.gridSchema })
  async grid(@Param('id') id: string): Promise<Grid> {
    return (await this.runs.progress(id)).grid();
  }

  @Get('timeline')
  @OpenTo('viewer')
  @Documented('Which worker ran what, with stragglers marked.', { gives: api.timelineSchema })
  async timeline(@Param('id') id: string): Promise<TimelineView> {
    return (await this.runs.progress(id)).timeline();
  }

  @Get('steps/:step/stages/:stage/partitions')
  @OpenTo('viewer')
  @Documented("The partition of each of a stage's tasks.", { gives: z.array(z.string()) })
  async partitions(
    @Param('id') id: string,
    @Param('step') step: string,
    @Param('stage') stage: string,
  ): Promise<string[]> {
    return (await this.#stage(id, step, stage)).columns.partitions;
  }

  @Get('steps/:step/stages/:stage/tasks/:index')
  @OpenTo('viewer')
  @Documented('Inspect one task.', { gives: api.taskViewSchema })
  async task(
    @Param('id') id: string,
    @Param('step') step: string,
    @Param('stage') stage: string,
    @Param('index', ParseIntPipe) index: number,
  ): Promise<TaskView> {
    const found = await this.#stage(id, step, stage);
    if (index < 0 || index >= found.total) throw new NotFoundException('There is no such task.');
    return found.task(index);
  }

  async #stage(id: string, step: string, stage: string): Promise<StageProgress> {
    const found = (await this.runs.progress(id)).stage({ step, stage });
    if (found === undefined) throw new NotFoundException('There is no such stage.');
    return found;
  }
}
