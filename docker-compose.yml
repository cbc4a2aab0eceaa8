# Postgres, a writer, a standby, and a read-only server, on this machine's loopback only.
# See docs/operating.md.
#
#   export POSTGRES_PASSWORD=$(openssl rand -hex 16)
#   docker compose up --build --detach --wait
#
# For the stream to NATS as well, set NATS_TOKEN and add `--profile stream`.
x-server: &server
  build: .
  restart: unless-stopped
  # Either may restart and find that the other has taken over, so both run as standbys.
  # With --rulebook, the first one starts the log.
  command: ["serve", "--host=0.0.0.0", "--standby", "--rulebook=${RULEBOOK:-cbot}"]
  environment: &database
    LIMITUP_DSN: postgresql://limitup@postgres:5432/limitup
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a secret of your own}
  read_only: true
  # Each report, audit and chart waits in a temporary file until it has been sent.
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  stop_grace_period: 30s

services:
  postgres:
    image: postgres:18.6
    restart: unless-stopped
    environment:
      POSTGRES_USER: limitup
      POSTGRES_DB: limitup
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a secret of your own}
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - log:/var/lib/postgresql
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=limitup"]
      interval: 2s
      retries: 30

  writer:
    <<: *server
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      postgres:
        condition: service_healthy

  standby:
    <<: *server
    ports:
      - "127.0.0.1:8001:8000"
    depends_on:
      writer:
        condition: service_healthy

  reader:
    <<: *server
    command: ["serve", "--host=0.0.0.0", "--read-only"]
    ports:
      - "127.0.0.1:8002:8000"
    depends_on:
      standby:
        condition: service_healthy

  nats:
    image: nats:2.10-alpine
    restart: unless-stopped
    profiles: [stream]
    environment:
      NATS_TOKEN: ${NATS_TOKEN:-}
    # The stream has every member's orders, so it never starts without a token. The shell checks that,
    # because Compose would ask for one even where this profile is off.
    entrypoint: ["sh", "-c"]
    command:
      - exec nats-server --jetstream --store_dir=/data --http_port=8222
        --auth="$${NATS_TOKEN:?Set NATS_TOKEN to a secret of your own}"
    ports:
      - "127.0.0.1:4222:4222"
    volumes:
      - stream:/data
    healthcheck:
      test: ["CMD", "wget", "-q", "--spider", "http://127.0.0.1:8222/healthz"]
      interval: 2s
      retries: 30

  stream:
    <<: *server
    profiles: [stream]
    command: ["stream"]
    environment:
      <<: *database
      LIMITUP_NATS: nats://${NATS_TOKEN:-}@nats:4222
    healthcheck:
      test: ["CMD", "true"]  # it has no port, and exits if it cannot start
      interval: 2s
    depends_on:
      nats:
        condition: service_healthy
      writer:
        condition: service_healthy

volumes:
  log:
  stream:
