# Put POSTGRES_PASSWORD and SLOTWISE_ADMIN_KEY in a .env file beside this one, then:
#   docker compose up --build --detach --scale worker=2

x-database: &database
  SLOTWISE_DATABASE_URL: postgresql://slotwise@database:5432/slotwise
  # Kept out of the URL, where some characters would need escaping.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, for example to the output of openssl rand -hex 32}

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  database:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: slotwise
      POSTGRES_DB: slotwise
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env, for example to the output of openssl rand -hex 32}
    command: ["postgres", "-c", "max_connections=200"]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the image's first start runs a temporary server on the socket alone.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "slotwise"]
      interval: 2s
      retries: 30

  migrate:
    build: .
    command: ["migrate"]
    environment: *database
    healthcheck:
      disable: true
    depends_on:
      database:
        condition: service_healthy

  api:
    <<: *service
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "2"]
    environment:
      <<: *database
      SLOTWISE_ADMIN_KEY: ${SLOTWISE_ADMIN_KEY:?Set it in .env, for example to the output of openssl rand -hex 32}
      SLOTWISE_CORS_ORIGINS: ${SLOTWISE_CORS_ORIGINS:-}
      SLOTWISE_EMBEDDED_WORKER: "false"
      SLOTWISE_WEBHOOK_HOSTS: ${SLOTWISE_WEBHOOK_HOSTS:-}
    ports:
      # Slotwise speaks plain HTTP. Let other machines in through a proxy that adds TLS.
      - "127.0.0.1:8000:8000"

  worker:
    <<: *service
    command: ["worker"]
    environment:
      <<: *database
      SLOTWISE_WEBHOOK_HOSTS: ${SLOTWISE_WEBHOOK_HOSTS:-}
    healthcheck:
      disable: true  # The image's check asks the API, and a worker listens on no port.

volumes:
  database:
