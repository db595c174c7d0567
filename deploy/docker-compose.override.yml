# Compose reads this beside docker-compose.yml. It builds the image from this checkout if it is missing.
#
# One service builds it, since several that build the same tag can collide. The other cells wait for
# that one, or docker-compose 1 would try to pull the image for them first.

x-after-build: &after-build
  depends_on: [cell-1]

services:
  cell-1:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
      args: [BASE_IMAGE]
  cell-2: *after-build
  cell-3: *after-build
  cell-4: *after-build
  cell-5: *after-build
  cell-6: *after-build
  cell-7: *after-build
  cell-8: *after-build
  cell-9: *after-build
  cell-10: *after-build
