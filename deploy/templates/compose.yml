# Written by `psquad deploy compose`.
#
#   docker compose up      runs it{where_jaeger_is}
#   docker compose run --rm --no-deps coordinator audit {RECORDINGS_DIR}/latest
#   docker compose down --volumes
#
# It needs the image {image}: see {recipe}.
# {image_variable}, JAEGER_IMAGE and JAEGER_PORT override the defaults.

x-psquad: &psquad
  image: "${{{image_variable}:-{image}}}"
  read_only: true
  cap_drop: [ALL]

# {security_remark}
x-node: &node
  <<: *psquad
  command: [node, "--listen=0.0.0.0:{NODE_PORT}", {node_security}{node_arguments}]{node_volumes}
  restart: on-failure

services:
  # It waits for the nodes and for Jaeger by itself, so the images need no health check.
  coordinator:
    <<: *psquad
    command:
{command}{page}
    environment: [OTEL_SDK_DISABLED]
    volumes:
      - "recordings:{RECORDINGS_DIR}"{coordinator_volumes}{input_volume}
    depends_on:
{dependencies}

{jaeger}{nodes}

volumes:
  recordings:{more_volumes}
