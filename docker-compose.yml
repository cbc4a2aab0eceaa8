# A Postgres for `limitup --dsn`, on this machine's loopback only:
#
#   export POSTGRES_PASSWORD=$(openssl rand -hex 16)
#   docker compose up --detach --wait
#   export LIMITUP_DSN=postgresql://limitup:$POSTGRES_PASSWORD@127.0.0.1:5432/limitup
services:
  postgres:
    image: postgres:18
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

volumes:
  log:
