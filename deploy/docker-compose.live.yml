# The same cluster with the live page: `docker compose --env-file live.env up`.
#
# The coordinator prints the page's address, and waits there before step 1. LIVE_PORT overrides its port.

services:
  coordinator:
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
      - "--live=0.0.0.0:${LIVE_PORT:-8400}"
    ports:
      - "127.0.0.1:${LIVE_PORT:-8400}:${LIVE_PORT:-8400}"
