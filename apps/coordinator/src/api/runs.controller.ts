import { newRunId } from '@lustrum/engine';
import { Body, Controller, Delete, Get, HttpCode, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { OpenTo } from '../access/access.guard';
import { Runs } from '../runs/runs.service';
import { SubmittedInputs } from '../runs/submitted-inputs';
import { checked, Documented } from './contract';
import * as api from './schemas';
import type { Draft, ReleaseFile, RetryPlan, RunSummary, RunView, Submission } from './schemas';

@ApiTags('Runs')
@Controller('api')
export class RunsController {
  constructor(
    private readonly runs: Runs,
    private readonly inputs: SubmittedInputs,
  ) {}

  @Post('drafts')
  @HttpCode(200)
  @Documented('Check a release file, and learn which files it needs. Nothing is stored.', {
    takes: api.releaseFileSchema,
    gives: api.draftSchema,
  })
  draft(@Body(checked(api.releaseFileSchema)) file: ReleaseFile): Draft {
    const release = this.runs.parse(file);
    return {
      id: newRunId(),
      name: release.name,
      steps: release.steps.map(({ name, method }) => ({ name, method: method.name })),
      pathsToUpload: this.inputs.pathsToUpload(release),
    };
  }

  @Put('runs/:id')
  @Documented('Submit a release, or resume the run with this id.', {
    takes: api.submissionSchema,
    gives: api.runSummarySchema,
  })
  async submit(
    @Param('id', checked(api.runIdSchema)) id: string,
    @Body(checked(api.submissionSchema)) submission: Submission,
  ): Promise<RunSummary> {
    await this.runs.submit(id, submission);
    return this.runs.summary(id);
  }

  @Get('runs')
  @OpenTo('viewer')
  @Documented('List the runs, newest first.', { gives: api.runSummarySchema.array() })
  list(): RunSummary[] {
    return this.runs.list();
  }

  @Get('runs/:id')
  @OpenTo('viewer')
  @Documented('Inspect a run: steps, guarantees, stages, failures.', { gives: api.runViewSchema })
  async inspect(@Param('id') id: string): Promise<RunView> {
    const progress = await this.runs.progress(id);
    return {
      ...this.runs.summary(id),
      steps: progress.steps,
      stages: progress.stages.map((stage) => stage.view()),
      failures: progress.failures(),
    };
  }

  @Post('runs/:id/cancel')
  @HttpCode(200)
  @Documented('Stop a run. Finished tasks are kept.', { gives: api.runSummarySchema })
  async cancel(@Param('id') id: string): Promise<RunSummary> {
    await this.runs.cancel(id);
    return this.runs.summary(id);
  }

  @Get('runs/:id/retry')
  @OpenTo('viewer')
  @Documented('Preview what a retry would run.', { gives: api.retryPlanSchema })
  async previewRetry(@Param('id') id: string): Promise<RetryPlan> {
    return (await this.runs.progress(id)).retryPlan();
  }

  @Post('runs/:id/retry')
  @HttpCode(200)
  @Documented('Run the failed and unfinished tasks only.', { gives: api.runSummarySchema })
  async retry(@Param('id') id: string): Promise<RunSummary> {
    await this.runs.retry(id);
    return this.runs.summary(id);
  }

  @Delete('runs/:id')
  @HttpCode(204)
  @Documented('Delete an ended run for good, with its uploads, key and outputs.')
  remove(@Param('id', checked(api.runIdSchema)) id: string): Promise<void> {
    return this.runs.remove(id);
  }
}
