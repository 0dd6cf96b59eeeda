# Airflow on Celery, with solver workers that scale by count. See docs/operations.md.
#
#   python3 deploy/prepare.py      once: writes the secrets to .env
#   docker compose up --build -d

name: hhc

# Docker would keep all that a service has ever printed.
x-logging: &logging
  driver: json-file
  options:
    max-size: 10m
    max-file: "3"

x-environment: &environment
  HHC_CONFIG: /etc/hhc/settings.toml
  # env_file would hand these to every service. Each gets below only those that it needs.
  HHC_ADMIN_PASSWORD: ""
  HHC_API_SECRET: ""
  HHC_FERNET_KEY: ""
  HHC_JWT_SECRET: ""
  AIRFLOW__CORE__EXECUTOR: CeleryExecutor
  AIRFLOW__CORE__LOAD_EXAMPLES: "false"
  AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
  # It moves with the UI: `deploy/prepare.py --url` sets both.
  AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080${HHC_PREFIX:-}/execution/
  # Airflow would run 32 tasks at once, and count those that wait. solve.workers is the real limit.
  AIRFLOW__CORE__PARALLELISM: ${AIRFLOW__CORE__PARALLELISM:-1024}
  AIRFLOW__CORE__DEFAULT_POOL_TASK_SLOT_COUNT: ${AIRFLOW__CORE__PARALLELISM:-1024}
  # A solve may wait behind other runs' solves, which Airflow would allow for ten minutes. This is
  # also how long a task that the broker has lost stays lost, so it is well within the deadline.
  AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT: ${AIRFLOW__SCHEDULER__TASK_QUEUED_TIMEOUT:-7200}
  AIRFLOW__CORE__AUTH_MANAGER: airflow.providers.fab.auth_manager.fab_auth_manager.FabAuthManager
  AIRFLOW__API__INSTANCE_NAME: Home health care
  AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${HHC_POSTGRES_PASSWORD:?run deploy/prepare.py}@postgres:5432/airflow
  AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${HHC_POSTGRES_PASSWORD:?run deploy/prepare.py}@postgres:5432/airflow
  AIRFLOW__CELERY__BROKER_URL: redis://:${HHC_REDIS_PASSWORD:?run deploy/prepare.py}@redis:6379/0
  # A task whose worker has died is tried again after a minute, where Airflow would wait five.
  AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "60"
  # The API server builds its routes for tasks on first use, which outlasts the default.
  AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"

# These sign logins and open stored connections, so no worker has them.
x-keys: &keys
  AIRFLOW__CORE__FERNET_KEY: ${HHC_FERNET_KEY:?run deploy/prepare.py}
  AIRFLOW__API__SECRET_KEY: ${HHC_API_SECRET:?run deploy/prepare.py}
  AIRFLOW__API_AUTH__JWT_SECRET: ${HHC_JWT_SECRET:?run deploy/prepare.py}

x-airflow: &airflow
  build: .
  user: "${HHC_UID:?run deploy/prepare.py}:0"
  # The group that shares inbox, work and out, if they have one.
  group_add: ["${HHC_GID:-0}"]
  init: true
  restart: unless-stopped
  logging: *logging
  # Also passes on what you add there, such as AWS_* keys and HHC_WEBHOOK_URL.
  env_file: .env
  environment:
    <<: [*environment, *keys]
  volumes:
    # The folder, since a container does not see a single file that an editor has replaced.
    - ./deploy:/etc/hhc:ro
    # Writable, for the exports that coordinators upload.
    - ./inbox:/data/inbox
    - ./work:/data/work
    - ./out:/data/out
    - logs:/opt/airflow/logs
    - last-good-settings:/opt/airflow/hhc
    - compiled:/opt/airflow/cache
  depends_on:
    setup:
      condition: service_completed_successfully

x-health: &health
  interval: 30s
  timeout: 30s
  retries: 5
  start_period: 60s

x-worker: &worker
  <<: *airflow
  environment: *environment
  healthcheck:
    <<: *health
    test:
      - CMD-SHELL
      - celery --app airflow.providers.celery.executors.celery_executor.app inspect ping --timeout 10 --destination "celery@$$HOSTNAME"
  depends_on:
    api-server:
      condition: service_healthy

services:
  postgres:
    image: postgres:16
    # Each solver reports its results through a connection, and the default allows 100 in all.
    command: [postgres, -c, max_connections=300]
    restart: unless-stopped
    logging: *logging
    environment:
      POSTGRES_USER: airflow
      POSTGRES_DB: airflow
      POSTGRES_PASSWORD: ${HHC_POSTGRES_PASSWORD:?run deploy/prepare.py}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, airflow]

  redis:
    image: redis:7.2
    restart: unless-stopped
    logging: *logging
    command: [redis-server, --requirepass, "${HHC_REDIS_PASSWORD:?run deploy/prepare.py}"]
    environment:
      REDISCLI_AUTH: ${HHC_REDIS_PASSWORD:?run deploy/prepare.py}
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  # Creates or upgrades the database and the roles, and sets the password of admin, then exits.
  setup:
    <<: *airflow
    restart: "no"
    environment:
      <<: [*environment, *keys]
      HHC_ADMIN_PASSWORD: ${HHC_ADMIN_PASSWORD:?run deploy/prepare.py}
    command: [sh, -ec, airflow db migrate && python -m hhc_cp.orchestration.logins]
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  api-server:
    <<: *airflow
    # The login cookie is Secure only if the proxy is believed when it says that it ended TLS.
    command: [airflow, api-server, --proxy-headers]
    environment:
      <<: [*environment, *keys]
      # A proxy's requests come from Docker's gateway. Only this machine can reach the port below.
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-*}
    ports:
      - 127.0.0.1:${HHC_PORT:-8080}:8080
    healthcheck:
      <<: *health
      interval: 10s
      test:
        - CMD
        - python
        - -c
        - import httpx; httpx.get("http://127.0.0.1:8080/api/v2/version", trust_env=False).raise_for_status()

  scheduler:
    <<: *airflow
    command: [airflow, scheduler, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, SchedulerJob, --local]

  dag-processor:
    <<: *airflow
    command: [airflow, dag-processor]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, DagProcessorJob, --local]

  # Nothing is deferred, but Airflow's home page shows an absent triggerer as a fault.
  triggerer:
    <<: *airflow
    command: [airflow, triggerer, --skip-serve-logs]
    healthcheck:
      <<: *health
      test: [CMD, airflow, jobs, check, --job-type, TriggererJob, --local]

  # Once a day, deletes the logs and runs that are older than retention.airflow_days.
  housekeeping:
    <<: *airflow
    command: [python, -m, hhc_cp.orchestration.housekeeping]

  # Reads, validates, publishes and alerts, so that none of these waits behind a solve.
  worker:
    <<: *worker
    command:
      - sh
      - -c
      - exec airflow celery worker --queues default --concurrency 4 --skip-serve-logs --celery-hostname "celery@$$HOSTNAME"

  # One solve at a time each. Keep `workers` in deploy/settings.toml equal to their number.
  solver:
    <<: *worker
    command:
      - sh
      - -c
      - exec airflow celery worker --queues solver --concurrency 1 --skip-serve-logs --celery-hostname "celery@$$HOSTNAME"
    deploy:
      replicas: ${HHC_SOLVERS:-2}

  # Optional: `docker compose run --rm roads` prepares deploy/map.osm.pbf, and exits. The workers
  # then find it in deploy/roads, and each starts the engine on its own loopback when it needs it.
  roads:
    build: .
    profiles: [roads]
    user: "${HHC_UID:?run deploy/prepare.py}:0"
    group_add: ["${HHC_GID:-0}"]
    init: true
    logging: *logging
    # For the keys of a cache in object storage, which a new map empties.
    env_file: .env
    environment: *environment
    command: [hhc, roads, /etc/hhc/map.osm.pbf, --config, /etc/hhc/settings.toml]
    volumes:
      - ./deploy:/etc/hhc
      - ./work:/data/work

volumes:
  compiled:
  database:
  last-good-settings:
  logs:
