// The API's bodies. Validation, the OpenAPI page and the clients' types all come from these.
// A field that has been released stays: see test/cluster/promised-api.txt.
import { workerStatusSchema } from '@lustrum/cluster';
import type { RunEvent } from '@lustrum/engine';
import { type Condition, CONDITION_KINDS, RELATIONS, type StatedGuarantee } from '@lustrum/ledger';
import { z } from 'zod';

const time = z.number().describe('Milliseconds since 1970.');
const count = z.number().int();

export const runIdSchema = z
  .string()
  .regex(/^[A-Za-z0-9][\w-]{0,63}$/, 'a run id has up to 64 letters, digits, "-" and "_"');
export const sha256Schema = z.string().regex(/^[0-9a-f]{64}$/, 'a SHA-256 has 64 hex digits');

export const releaseFileSchema = z.strictObject({
  fileName: z.string().min(1).max(1000).default('release.yaml'),
  content: z.string().describe('The release file.'),
  encoding: z.enum(['text', 'base64']).default('text').describe('How `content` is written.'),
});

export const submissionSchema = releaseFileSchema.extend({
  uploads: z
    .array(
      z.strictObject({
        path: z.string().describe('As the release file writes it.'),
        name: z.string().min(1).max(1000).optional().describe('For a folder: the file within it.'),
        sha256: sha256Schema,
        describes: z
          .string()
          .max(4000)
          .optional()
          .describe(
            'Marks a file of a data package that lies above the path. It is the path as seen from the package, with a closing slash for a folder; or empty, to match files by their hashes.',
          ),
      }),
    )
    .default([]),
});

export const draftSchema = z.object({
  id: z.string().describe('A fresh id to upload and submit under.'),
  name: z.string(),
  steps: z.array(z.object({ name: z.string(), method: z.string() })),
  pathsToUpload: z.array(z.string()).describe('As the release file writes them.'),
});

export const taskStateSchema = z.enum(['waiting', 'running', 'retrying', 'done', 'failed']);
const taskCountsSchema = z.object({
  waiting: count,
  running: count,
  retrying: count,
  done: count,
  failed: count,
});

export const runSummarySchema = z.object({
  id: z.string(),
  name: z.string(),
  state: z.enum(['running', 'succeeded', 'withheld', 'failed', 'cancelled']),
  submittedAt: time,
  startedAt: time.describe('When the latest attempt began.'),
  finishedAt: time.optional(),
  stepsDone: count,
  stepCount: count,
  tasks: taskCountsSchema.describe('Of the stages that have begun.'),
  secondsLeft: z.number().optional().describe('For the stages under way, at their pace so far.'),
  obstacle: z.string().optional().describe('Why nothing is moving.'),
  error: z
    .object({
      kind: z.enum(['input', 'fault']),
      message: z.string(),
    })
    .optional(),
});

const conditionSchema = z.object({
  kind: z.enum(CONDITION_KINDS),
  statement: z.string(),
  step: z.string().optional().describe('The other step that it comes from.'),
  about: z.array(z.string()).optional().describe('Columns, or levels of geography.'),
}) satisfies z.ZodType<Condition>;

const formalFields = {
  relation: z.enum(RELATIONS).optional(),
  neighbours: z.string().optional().describe('Of a formal guarantee.'),
  unit: z
    .object({ column: z.string(), maxRows: z.number() })
    .optional()
    .describe('Where the cost is for all the rows of a person or household.'),
  cost: z.object({ rho: z.string().optional(), epsilon: z.number(), delta: z.number() }).optional(),
};

const namedGuarantees = z.array(
  z.object({
    release: z.string(),
    step: z.string(),
    method: z.string(),
    kind: z.enum(['formal', 'local']),
    ...formalFields,
  }),
);

export const guaranteeSchema = z.object({
  kind: z.enum(['formal', 'local', 'inherited', 'none', 'unknown']),
  statement: z.string(),
  conditions: z.array(conditionSchema).optional().describe("The guarantee's limits."),
  ...formalFields,
  inherits: namedGuarantees.optional().describe('The earlier guarantees from which it follows.'),
  builtOn: namedGuarantees
    .optional()
    .describe('The guarantees of published data that its files repeat. Its cost comes on top.'),
  nominal: z
    .object(formalFields)
    .optional()
    .describe("What the step's own mechanism states, where its outputs have something else."),
  part: z
    .object({ kind: z.enum(['random', 'by-value']), partition: z.string(), name: z.string() })
    .optional()
    .describe('The part of the records that the step reads, if not all.'),
  approximate: z.boolean().optional().describe('The cost is that of an ideal sampler.'),
}) satisfies z.ZodType<StatedGuarantee>;

const stepViewSchema = z.object({
  name: z.string(),
  method: z.string(),
  needs: z.array(z.string()),
  state: z.enum(['waiting', 'running', 'done', 'failed', 'stopped']),
  guarantee: guaranteeSchema.optional().describe('Known once the inputs are checked.'),
  seeded: z.boolean().optional(),
  warnings: z.array(z.string()),
  cause: z.string().optional(),
});

const stageAddress = { step: z.string(), stage: z.string() };

const stageViewSchema = z.object({
  ...stageAddress,
  taskCount: count,
  tasks: taskCountsSchema,
  startedAt: time,
});

export const taskViewSchema = z.object({
  ...stageAddress,
  index: count,
  partition: z.string(),
  state: taskStateSchema,
  attempts: count,
  worker: z.string().optional(),
  seconds: z.number().optional(),
  cause: z.string().optional().describe('Why the latest failed attempt failed.'),
});

export const runViewSchema = runSummarySchema.extend({
  steps: z.array(stepViewSchema),
  stages: z.array(stageViewSchema),
  failures: z.array(taskViewSchema).describe('The first 100 failed tasks.'),
});

export const gridSchema = z.array(
  z.object({
    ...stageAddress,
    states: z
      .string()
      .describe('A digit a task: 0 waiting, 1 running, 2 retrying, 3 done, 4 failed.'),
  }),
);

export const timelineSchema = z.object({
  attempts: count.describe('How many there were. Of very many, only the longest have spans.'),
  spans: z.array(
    z.object({
      ...stageAddress,
      index: count,
      partition: z.string(),
      worker: z.string(),
      startedAt: time,
      finishedAt: time.describe('The present, for one that is running.'),
      outcome: z.enum(['running', 'done', 'failed', 'stopped']),
      straggler: z.boolean(),
    }),
  ),
});

export const retryPlanSchema = z.object({
  failures: z.array(taskViewSchema).describe('The first 100 failed tasks.'),
  stages: z.array(z.object({ ...stageAddress, failed: count, unfinished: count })),
  stepsLeft: z.array(z.string()),
  tasksKept: count,
});

export const audienceSchema = z.enum(['public', 'confidential']);

export const fileViewSchema = z.object({
  path: z.string(),
  audience: audienceSchema,
  bytes: count,
  sha256: z.string(),
  url: z.string().describe('Works without a token for ten minutes.'),
});

export const bundleViewSchema = fileViewSchema.pick({ audience: true, url: true }).extend({
  fileCount: count,
  bytes: count.describe('Of its files, before they are compressed.'),
});

export const clusterViewSchema = z.object({
  runner: z.enum(['embedded', 'bullmq']),
  version: z.string(),
  workers: z.array(workerStatusSchema),
  queueDepth: count.describe('Unfinished tasks of the stages under way. Scale workers on this.'),
  obstacle: z.string().optional(),
  throughput: z.array(z.object({ at: time, tasksPerSecond: z.number() })),
});

export const healthSchema = z.object({ status: z.enum(['ok', 'degraded']) });

export const sessionSchema = z.object({
  role: z.enum(['operator', 'viewer']),
  version: z.string(),
});

export type ReleaseFile = z.infer<typeof releaseFileSchema>;
export type Submission = z.infer<typeof submissionSchema>;
export type Draft = z.infer<typeof draftSchema>;
export type TaskState = z.infer<typeof taskStateSchema>;
export type TaskCounts = z.infer<typeof taskCountsSchema>;
export type RunSummary = z.infer<typeof runSummarySchema>;
export type RunState = RunSummary['state'];
export type RunView = z.infer<typeof runViewSchema>;
export type StepView = z.infer<typeof stepViewSchema>;
export type StageView = z.infer<typeof stageViewSchema>;
export type TaskView = z.infer<typeof taskViewSchema>;
export type Grid = z.infer<typeof gridSchema>;
export type TimelineView = z.infer<typeof timelineSchema>;
export type RetryPlan = z.infer<typeof retryPlanSchema>;
export type FileView = z.infer<typeof fileViewSchema>;
export type BundleView = z.infer<typeof bundleViewSchema>;
export type ClusterView = z.infer<typeof clusterViewSchema>;
export type Health = z.infer<typeof healthSchema>;
export type Session = z.infer<typeof sessionSchema>;
export type Role = Session['role'];

/** One message of a run's event stream. The stream ends after `run-ended`. */
export type FeedEvent =
  RunEvent | { type: 'obstacle'; obstacle: string } | { type: 'run-ended'; run: RunSummary };

/** The body of every refusal. */
export interface ApiFailure {
  message: string;
}
