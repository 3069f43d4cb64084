// No container engine is assumed, so these files are checked without being run.
import { validate as validateDockerfile } from 'dockerfile-utils';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, parseAllDocuments } from 'yaml';
import { buildProgram } from '../../apps/cli/src/program';
import { clusterViewSchema } from '../../apps/coordinator/src/api/schemas';

const ROOT = join(__dirname, '../..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

const { services } = parse(read('docker-compose.yml'), { merge: true });
const resources = parse(read('infra/kubernetes/kustomization.yaml')).resources.flatMap((file) =>
  parseAllDocuments(read(`infra/kubernetes/${file}`)).map((document) => document.toJS()),
);
const resource = (kind, name) =>
  resources.find((one) => one.kind === kind && one.metadata.name === name);
const containerOf = (name) => resource('Deployment', name).spec.template.spec.containers[0];

it('has a valid Dockerfile that does not run as root', () => {
  expect(validateDockerfile(read('infra/Dockerfile'))).toEqual([]);
  expect(read('infra/Dockerfile').split('FROM').at(-1)).toMatch(/^USER [1-9]\d*/m);
});

it('has a compose file that fits the Compose schema', () => {
  const { stdout, status } = spawnSync(
    'node_modules/.bin/dclint',
    ['--quiet', 'docker-compose.yml'],
    {
      cwd: ROOT,
    },
  );
  expect(status === 0 || String(stdout)).toBe(true);
});

it('gives no secret a default in the compose file, and checks every lasting service', () => {
  const settings = Object.values(services).flatMap(({ environment }) =>
    Object.entries(environment),
  );
  const secrets = settings.filter(([name]) => /KEY|TOKEN|PASSWORD|REDIS_URL/.test(name));
  expect(secrets.length).toBeGreaterThan(8);
  for (const [, value] of secrets) expect(value).toMatch(/\$\{\w+(:\?[^}]+|:-)\}/);
  for (const name of ['coordinator', 'worker', 'redis', 's3']) {
    expect(services[name]).toHaveProperty('healthcheck.test');
  }
  expect(services.redis.command.join(' ')).toContain('noeviction --appendonly yes');
});

it('has Kubernetes resources that fit their schemas', async () => {
  const builtIn = resources.filter(({ apiVersion }) => !apiVersion.startsWith('keda.sh'));
  for (const { apiVersion, kind, ...content } of builtIn) {
    const models = await import(`kubernetes-models/${apiVersion}/${kind}`);
    expect(() => new models[kind](content).validate()).not.toThrow();
  }
});

it('scales the workers on a figure that the coordinator serves, by a name that it answers to', () => {
  const { scaleTargetRef, triggers } = resource('ScaledObject', 'worker').spec;
  const [{ metadata, authenticationRef }] = triggers;
  expect(containerOf(scaleTargetRef.name).args[0]).toBe('worker');
  expect(resource('TriggerAuthentication', authenticationRef.name)).toBeDefined();
  expect(Object.keys(clusterViewSchema.shape)).toContain(metadata.valueLocation);
  const allowed = resource('ConfigMap', 'lustrum').data.LUSTRUM_ALLOWED_HOSTS.split(',');
  expect(allowed).toContain(new URL(metadata.url).hostname);
});

it.each(['coordinator', 'worker'])('starts the %s with options that it has', (name) => {
  for (const [given, ...args] of [services[name].command, containerOf(name).args]) {
    const command = buildProgram().commands.find((one) => one.name() === given);
    const withDefaults = args.map((arg) => arg.replace(/\$\{\w+:-(.*)\}/, '$1'));
    expect([given, command.parseOptions(withDefaults)]).toEqual([
      name,
      { operands: [], unknown: [] },
    ]);
  }
});
