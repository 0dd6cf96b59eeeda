# Airflow on Celery, with solver workers that scale by count. See docs/operations.md.
#
#   python3 deploy/prepare.py      once: writes the secrets to .env
#   docker compose up --build -d

name: hhc

x-airflow: &airflow
  build: .
  user: "${HHC_UID:?run deploy/prepare.py}:0"
  init: true
  restart: unless-stopped
  # Also passes on what you add there, such as AWS_* keys and HHC_WEBHOOK_URL.
  env_file: .env
  environment:
    HHC_CONFIG: /etc/hhc/settings.toml
    AIRFLOW__CORE__EXECUTOR: CeleryExecutor
    AIRFLOW__CORE__LOAD_EXAMPLES: "false"
    AIRFLOW__CORE__DAGS_ARE_PAUSED_AT_CREATION: "false"
    AIRFLOW__CORE__EXECUTION_API_SERVER_URL: http://api-server:8080/execution/
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_USERS: admin:admin
    AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE: /opt/airflow/login/password.json
    AIRFLOW__CORE__FERNET_KEY: ${HHC_FERNET_KEY:?run deploy/prepare.py}
    AIRFLOW__API__SECRET_KEY: ${HHC_API_SECRET:?run deploy/prepare.py}
    AIRFLOW__API_AUTH__JWT_SECRET: ${HHC_JWT_SECRET:?run deploy/prepare.py}
    AIRFLOW__API__INSTANCE_NAME: Home health care
    AIRFLOW__DATABASE__SQL_ALCHEMY_CONN: postgresql+psycopg2://airflow:${HHC_POSTGRES_PASSWORD:?run deploy/prepare.py}@postgres:5432/airflow
    AIRFLOW__CELERY__RESULT_BACKEND: db+postgresql+psycopg2://airflow:${HHC_POSTGRES_PASSWORD:?run deploy/prepare.py}@postgres:5432/airflow
    AIRFLOW__CELERY__BROKER_URL: redis://:${HHC_REDIS_PASSWORD:?run deploy/prepare.py}@redis:6379/0
    # A task whose worker has died is tried again after a minute, where Airflow would wait five.
    AIRFLOW__SCHEDULER__TASK_INSTANCE_HEARTBEAT_TIMEOUT: "60"
    # The API server builds its routes for tasks on first use, which outlasts the default.
    AIRFLOW__WORKERS__EXECUTION_API_TIMEOUT: "60"
  volumes:
    - ./deploy/settings.toml:/etc/hhc/settings.toml:ro
    - ./inbox:/data/inbox:ro
    - ./work:/data/work
    - ./out:/data/out
    - logs:/opt/airflow/logs
    - login:/opt/airflow/login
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
    restart: unless-stopped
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
    command: [redis-server, --requirepass, "${HHC_REDIS_PASSWORD:?run deploy/prepare.py}"]
    environment:
      REDISCLI_AUTH: ${HHC_REDIS_PASSWORD:?run deploy/prepare.py}
    healthcheck:
      <<: *health
      interval: 5s
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]

  # Creates or upgrades the database and writes the login, then exits.
  setup:
    <<: *airflow
    restart: "no"
    command:
      - sh
      - -ec
      - |
        airflow db migrate
        umask 077
        printf '{"admin": "%s"}\n' "$${HHC_ADMIN_PASSWORD:?}" > "$$AIRFLOW__CORE__SIMPLE_AUTH_MANAGER_PASSWORDS_FILE"
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  api-server:
    <<: *airflow
    command: [airflow, api-server]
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

  # Reads, validates, publishes and alerts, so that none of these waits behind a solve.
  worker:
    <<: *worker
    command:
      - sh
      - -c
      - exec airflow celery worker --queues default --concurrency 2 --skip-serve-logs --celery-hostname "celery@$$HOSTNAME"

  # One solve at a time each. Keep `workers` in deploy/settings.toml equal to their number.
  solver:
    <<: *worker
    command:
      - sh
      - -c
      - exec airflow celery worker --queues solver --concurrency 1 --skip-serve-logs --celery-hostname "celery@$$HOSTNAME"
    deploy:
      replicas: ${HHC_SOLVERS:-2}

volumes:
  compiled:
  database:
  login:
  logs:
