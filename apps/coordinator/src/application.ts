import { nestLogger } from '@lustrum/cluster';
import { PRODUCT_VERSION } from '@lustrum/engine';
import { Module } from '@nestjs/common';
import { APP_GUARD, NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import type { RequestHandler } from 'express';
import helmet from 'helmet';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { AccessGuard } from './access/access.guard';
import { sameSiteOnly } from './access/same-site';
import { Tickets } from './access/tickets';
import { BudgetsController } from './api/budgets.controller';
import { FailureFilter } from './api/failure.filter';
import { OutputsController } from './api/outputs.controller';
import { ProgressController } from './api/progress.controller';
import { RunsController } from './api/runs.controller';
import { SystemController } from './api/system.controller';
import { UploadsController } from './api/uploads.controller';
import { Metrics } from './fleet/metrics';
import { Archive } from './runs/archive';
import { Runs } from './runs/runs.service';
import { SubmittedInputs } from './runs/submitted-inputs';
import { SERVICES, type Services } from './services';
import { SETTINGS, type Settings } from './settings';

const DASHBOARD = join(__dirname, '../../../../dashboard');
const LARGEST_JSON_BODY = '4mb';
const IDLE_SOCKET_MS = 10 * 60_000;

@Module({
  controllers: [
    RunsController,
    UploadsController,
    ProgressController,
    OutputsController,
    BudgetsController,
    SystemController,
  ],
  providers: [
    Runs,
    Archive,
    SubmittedInputs,
    Metrics,
    Tickets,
    { provide: APP_GUARD, useClass: AccessGuard },
  ],
})
class CoordinatorModule {}

export async function createApplication(
  settings: Settings,
  services: Services,
): Promise<NestExpressApplication> {
  const providers = [
    { provide: SETTINGS, useValue: settings },
    { provide: SERVICES, useValue: services },
  ];
  const app = await NestFactory.create<NestExpressApplication>(
    { module: CoordinatorModule, providers },
    {
      logger: nestLogger(services.log),
      bodyParser: false,
      abortOnError: false,
      forceCloseConnections: true,
    },
  );
  app.use(securityHeaders(), sameSiteOnly(settings.allowedHosts), logRequests(services));
  app.use('/api', ((_request, response, next) => {
    response.setHeader('cache-control', 'no-store');
    next();
  }) satisfies RequestHandler);
  app.useBodyParser('json', {
    limit: LARGEST_JSON_BODY,
    type: ({ url = '', headers }: IncomingMessage) =>
      !/\/uploads\/\w{64}/.test(url) && /^application\/json\b/.test(headers['content-type'] ?? ''),
  });
  app.useGlobalFilters(new FailureFilter(services.log));
  app.useStaticAssets(DASHBOARD);
  app.disable('etag');
  addOpenApiPage(app);
  // A large upload may take hours, so it is silence that ends a connection.
  app.getHttpServer().setTimeout(IDLE_SOCKET_MS).requestTimeout = 0;
  return app;
}

function securityHeaders(): RequestHandler {
  return helmet({
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        styleSrc: ["'self'", "'unsafe-inline'"],
        imgSrc: ["'self'", 'data:'],
        objectSrc: ["'none'"],
        baseUri: ["'none'"],
        formAction: ["'none'"],
        frameAncestors: ["'none'"],
      },
    },
    // TLS, and the promise to keep to it, belong to the proxy in front.
    strictTransportSecurity: false,
  });
}

/** Changes and refusals, by path alone: a query may hold a ticket. */
function logRequests({ log }: Services): RequestHandler {
  return ({ method, path, ip }, response, next) => {
    response.on('finish', () => {
      const status = response.statusCode;
      const isRoutine = ['GET', 'HEAD'].includes(method) && status !== 401 && status !== 403;
      log[isRoutine ? 'debug' : 'info']({ method, path, status, ip }, 'request');
    });
    next();
  };
}

function addOpenApiPage(app: NestExpressApplication): void {
  const outline = new DocumentBuilder()
    .setTitle('Lustrum coordinator')
    .setVersion(PRODUCT_VERSION)
    .setDescription(
      'To submit: POST the release file to /api/drafts, PUT each file that it needs, then PUT the run. ' +
        'A route needs the operator token unless its x-open-to says otherwise.',
    )
    .addBearerAuth({ type: 'http', bearerFormat: undefined })
    .addSecurityRequirements('bearer')
    .build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, outline), {
    jsonDocumentUrl: 'openapi.json',
    raw: ['json'],
    customSiteTitle: 'Lustrum API',
    swaggerOptions: { showExtensions: true, validatorUrl: null },
  });
}
