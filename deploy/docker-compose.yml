# Written by `psquad deploy compose`.
#
#   docker compose up      runs it, and leaves Jaeger at http://localhost:16686
#   docker compose run --rm --no-deps coordinator audit /recordings/latest
#   docker compose down --volumes
#
# It needs the image psquad:0.2.0: see the Dockerfile.
# PSQUAD_IMAGE, JAEGER_IMAGE and JAEGER_PORT override the defaults.

x-psquad: &psquad
  image: "${PSQUAD_IMAGE:-psquad:0.2.0}"
  read_only: true
  cap_drop: [ALL]

# The coordinator makes certificates at the first `up`. The nodes wait for theirs, and never see its key.
x-node: &node
  <<: *psquad
  command: [node, "--listen=0.0.0.0:7000", --tls=/node-tls/7d3cc10f, --await-tls]
  volumes:
    - "node-tls:/node-tls:ro"
  restart: on-failure

services:
  # It waits for the nodes and for Jaeger by itself, so the images need no health check.
  coordinator:
    <<: *psquad
    command:
      - "run"
      - "sample"
      - "--program=fssp"
      - "--hosts=cell-1:7000,cell-2:7000,cell-3:7000,cell-4:7000,cell-5:7000,cell-6:7000,cell-7:7000,cell-8:7000,cell-9:7000,cell-10:7000"
      - "--tls=/tls/7d3cc10f"
      - "--share-tls=/node-tls/7d3cc10f"
      - "--start-timeout=60"
      - "--otlp=http://jaeger:4317"
      - "--otlp-wait=60"
      - "--max-spans=100000"
      - "--record-in=/recordings"
    environment: [OTEL_SDK_DISABLED]
    volumes:
      - "recordings:/recordings"
      - "tls:/tls"
      - "node-tls:/node-tls"
    depends_on:
      - jaeger
      - cell-1
      - cell-2
      - cell-3
      - cell-4
      - cell-5
      - cell-6
      - cell-7
      - cell-8
      - cell-9
      - cell-10

  jaeger:
    image: "${JAEGER_IMAGE:-jaegertracing/jaeger:2.20.0}"
    environment:
      # Keeps Jaeger's traces of itself out of the list.
      OTEL_TRACES_SAMPLER: always_off
    ports:
      - "127.0.0.1:${JAEGER_PORT:-16686}:16686"

  cell-1: *node
  cell-2: *node
  cell-3: *node
  cell-4: *node
  cell-5: *node
  cell-6: *node
  cell-7: *node
  cell-8: *node
  cell-9: *node
  cell-10: *node

volumes:
  recordings:
  tls:
  node-tls:
