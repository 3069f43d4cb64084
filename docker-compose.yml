# A cluster on one machine. docs/cluster.md shows how to make the secrets that it asks for.
name: lustrum

x-lustrum: &lustrum
  build:
    context: .
    dockerfile: infra/Dockerfile
  read_only: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  init: true

x-s3-keys: &s3-keys
  AWS_ACCESS_KEY_ID: ${S3_ACCESS_KEY:?Set S3_ACCESS_KEY in .env}
  AWS_SECRET_ACCESS_KEY: ${S3_SECRET_KEY:?Set S3_SECRET_KEY in .env}

x-store: &store
  <<: *s3-keys
  AWS_ENDPOINT_URL: http://s3:8333
  AWS_EC2_METADATA_DISABLED: 'true'
  LUSTRUM_STORE: s3://lustrum/store

x-cluster: &cluster
  <<: *store
  LUSTRUM_REDIS_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis:6379
  LUSTRUM_MASTER_KEY: ${LUSTRUM_MASTER_KEY:?Set LUSTRUM_MASTER_KEY in .env}

services:
  bucket:
    <<: *lustrum
    depends_on:
      s3:
        condition: service_healthy
    environment: *store
    entrypoint: [node, infra/create-bucket.mjs]
    command: []

  coordinator:
    <<: *lustrum
    depends_on:
      bucket:
        condition: service_completed_successfully
      redis:
        condition: service_healthy
    # LUSTRUM_HOME, which holds the privacy ledger.
    volumes:
      - home:/var/lib/lustrum
    environment:
      <<: *cluster
      LUSTRUM_TOKEN: ${LUSTRUM_TOKEN:?Set LUSTRUM_TOKEN in .env}
      LUSTRUM_VIEWER_TOKEN: ${LUSTRUM_VIEWER_TOKEN:-}
      LUSTRUM_ALLOWED_HOSTS: ${LUSTRUM_ALLOWED_HOSTS:-}
      LUSTRUM_INPUT_PREFIXES: ${LUSTRUM_INPUT_PREFIXES:-}
    ports:
      - '127.0.0.1:7420:7420'
    command: [coordinator, --host, 0.0.0.0]
    restart: unless-stopped
    healthcheck:
      test: [CMD, node, infra/health-check.mjs, '7420']
      interval: 10s
      start_period: 20s

  redis:
    image: valkey/valkey:9.1-alpine
    volumes:
      - redis:/data
    environment:
      REDIS_PASSWORD: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    command:
      - valkey-server
      - --maxmemory-policy
      - noeviction
      - --appendonly
      - 'yes'
      - --requirepass
      - ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    restart: unless-stopped
    healthcheck:
      test: [CMD-SHELL, 'valkey-cli --no-auth-warning -a "$$REDIS_PASSWORD" ping | grep -q PONG']
      interval: 5s

  s3:
    image: chrislusf/seaweedfs:4.48
    volumes:
      - s3:/data
    environment: *s3-keys
    # Only the S3 port checks keys, so the rest of SeaweedFS stays on the container's loopback.
    command:
      - server
      - -dir=/data
      - -volume.max=0
      - -ip=127.0.0.1
      - -ip.bind=127.0.0.1
      - -s3
      - -s3.ip.bind=0.0.0.0
    restart: unless-stopped
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8333/healthz']
      interval: 5s
      start_period: 60s

  # docker compose up --scale worker=8
  worker:
    <<: *lustrum
    depends_on:
      coordinator:
        condition: service_healthy
    environment: *cluster
    tmpfs: [/tmp]
    command: [worker, --threads, '${WORKER_THREADS:-1}', --health-port, '7421']
    restart: unless-stopped
    stop_grace_period: 5m
    deploy:
      replicas: 2
    healthcheck:
      test: [CMD, node, infra/health-check.mjs, '7421']
      interval: 30s
      start_period: 20s

volumes:
  home:
  redis:
  s3:
