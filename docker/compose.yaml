# docker compose -f docker/compose.yaml build            first
# docker compose -f docker/compose.yaml up -d            the ingest service
# docker compose -f docker/compose.yaml run reprocess    an archive, on the dask profile's cluster
name: ashradar

x-common: &common
  image: ashradar:local
  pull_policy: never
  user: ${ASHRADAR_USER:-10001:10001}
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "5"}

# A dask scheduler runs whatever it is sent. Its network is internal, and no port is published.
x-cluster: &cluster
  <<: *common
  profiles: [dask]
  networks: [dask]
  healthcheck: {disable: true}
  volumes:
    - ${ASHRADAR_ARCHIVE:-/srv/ashradar/archive}:/archive:ro
    - ${ASHRADAR_REPROCESSED:-/srv/ashradar/reprocessed}:/out
    - ${ASHRADAR_SITE:-/etc/ashradar}:/site:ro

services:
  ingest:
    <<: *common
    build:
      context: ..
      dockerfile: docker/Dockerfile
    command: [ingest, /inbox, -o, /out, -c, /site/site.toml, --watch]
    restart: unless-stopped
    stop_grace_period: 60s
    volumes:
      - ${ASHRADAR_INBOX:-/srv/ashradar/inbox}:/inbox:ro
      - ${ASHRADAR_OUT:-/srv/ashradar/out}:/out
      - ${ASHRADAR_SITE:-/etc/ashradar}:/site:ro

  scheduler:
    <<: *cluster
    entrypoint: [dask]
    command: [scheduler, --no-dashboard, --dashboard-address, "127.0.0.1:0"]

  worker:
    <<: *cluster
    entrypoint: [dask]
    command: [worker, "tcp://scheduler:8786", --nthreads, "1", --no-nanny, --no-dashboard]
    restart: on-failure
    depends_on: [scheduler]
    deploy:
      replicas: ${ASHRADAR_WORKERS:-2}

  reprocess:
    <<: *cluster
    command: [run, /archive, -o, /out, -c, /site/site.toml, --scheduler, "tcp://scheduler:8786"]
    depends_on: [worker]

networks:
  dask:
    internal: true
