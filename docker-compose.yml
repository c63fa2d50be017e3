# Production. Put CALIBOOK_URL, POSTGRES_PASSWORD and REDIS_PASSWORD in a file named .env; see docs/operators.md.
name: calibook

x-calibook: &calibook
  build: .
  image: calibook:local
  pull_policy: never
  init: true
  restart: unless-stopped
  volumes:
    - data:/data
    - ${BACKUP_FOLDER:-backups}:/backups
  environment:
    CALIBOOK_URL: ${CALIBOOK_URL:?the address at which people reach the site}
    DATABASE_URL: postgres://calibook:${POSTGRES_PASSWORD:?a password of letters and digits}@postgres:5432/calibook
    REDIS_URL: redis://:${REDIS_PASSWORD:?a password of letters and digits}@redis:6379/0
    CALIBOOK_TRUSTED_PROXIES: ${CALIBOOK_TRUSTED_PROXIES:-}
    CALIBOOK_BACKUP_DIR: /backups
    CALIBOOK_BACKUP_KEEP: ${CALIBOOK_BACKUP_KEEP:-}
    CALIBOOK_BACKUP_AT: ${CALIBOOK_BACKUP_AT:-}
    CALIBOOK_API_RATE: ${CALIBOOK_API_RATE:-}
    CALIBOOK_TIME_ZONE: ${CALIBOOK_TIME_ZONE:-}
    CALIBOOK_TIMESTAMP_URL: ${CALIBOOK_TIMESTAMP_URL:-}
    EMAIL_URL: ${EMAIL_URL:-}
    CALIBOOK_MAIL_FROM: ${CALIBOOK_MAIL_FROM:-}
    CALIBOOK_S3_BUCKET: ${CALIBOOK_S3_BUCKET:-}
    CALIBOOK_S3_ENDPOINT: ${CALIBOOK_S3_ENDPOINT:-}
    CALIBOOK_S3_REGION: ${CALIBOOK_S3_REGION:-}
    CALIBOOK_S3_ADDRESSING: ${CALIBOOK_S3_ADDRESSING:-}
    AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:-}
    AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:-}
  depends_on:
    prepare:
      condition: service_completed_successfully
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

services:
  prepare:
    <<: *calibook
    command: [prepare]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *calibook
    command: [web, --bind, "0.0.0.0:8000", --workers, "${WEB_WORKERS:-3}"]
    ports:
      - "127.0.0.1:8000:8000" # for a reverse proxy that adds TLS
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 30s
      start_period: 30s

  worker:
    <<: *calibook
    command: [worker]
    deploy:
      replicas: ${WORKERS:-2}
    healthcheck:
      test: [CMD, calibook, ping_worker]
      interval: 2m
      timeout: 30s
      start_period: 30s

  scheduler:
    <<: *calibook
    command: [scheduler]

  postgres:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: calibook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?a password of letters and digits}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, calibook]
      interval: 5s
      retries: 20

  # It wakes the workers and counts API calls, and keeps nothing: the database is the list of work.
  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?a password of letters and digits}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?a password of letters and digits}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep PONG"]
      interval: 5s
      retries: 20

volumes:
  backups:
  data:
  postgres:
