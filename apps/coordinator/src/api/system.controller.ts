import { describeMethod, type MethodDescription, PRODUCT_VERSION } from '@lustrum/engine';
import { Controller, Get, Header, Inject } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Registry } from 'prom-client';
import { CallerRole, OpenTo } from '../access/access.guard';
import { Metrics } from '../fleet/metrics';
import { Runs } from '../runs/runs.service';
import { SERVICES, type Services } from '../services';
import { Documented } from './contract';
import { methodSchema } from './library-schemas';
import {
  type ClusterView,
  clusterViewSchema,
  type Health,
  healthSchema,
  type Role,
  type Session,
  sessionSchema,
} from './schemas';

@ApiTags('System')
@Controller()
export class SystemController {
  constructor(
    @Inject(SERVICES) private readonly services: Services,
    private readonly runs: Runs,
    private readonly metrics: Metrics,
  ) {}

  @Get('healthz')
  @OpenTo('anyone')
  @Documented('Always 200, with "degraded" while Redis is away: a restart would not mend that.', {
    gives: healthSchema,
  })
  health(): Health {
    return { status: this.services.fleet.isConnected() ? 'ok' : 'degraded' };
  }

  @Get('metrics')
  @OpenTo('viewer')
  @Header('content-type', Registry.PROMETHEUS_CONTENT_TYPE)
  @Documented('Metrics for Prometheus.')
  prometheus(): Promise<string> {
    return this.metrics.render(this.runs.list(), this.cluster());
  }

  @Get('api/session')
  @OpenTo('viewer')
  @Documented("The caller's role.", { gives: sessionSchema })
  session(@CallerRole() role: Role): Session {
    return { role, version: PRODUCT_VERSION };
  }

  @Get('api/cluster')
  @OpenTo('viewer')
  @Documented('Workers, queue depth and throughput.', { gives: clusterViewSchema })
  cluster(): ClusterView {
    const { fleet } = this.services;
    return {
      runner: fleet.kind,
      version: PRODUCT_VERSION,
      workers: fleet.workers(),
      queueDepth: this.runs.queueDepth(),
      obstacle: fleet.obstacle(),
      throughput: this.metrics.throughput(),
    };
  }

  @Get('api/methods')
  @OpenTo('viewer')
  @Documented('The methods on offer, with their parameters as JSON Schema.', {
    gives: methodSchema.array(),
  })
  methods(): MethodDescription[] {
    return this.services.catalog.methods.map(describeMethod);
  }
}
