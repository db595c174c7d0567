# The psquad image: one static binary, run by a user other than root.
#
# From source, in the root of a checkout:
#   docker build --file deploy/Dockerfile --tag IMAGE .
# From a static binary, in a folder that holds it, as `psquad`, and this file:
#   docker build --target prebuilt --tag IMAGE .

# Any Linux image with cargo, a C compiler and a static C library.
ARG BASE_IMAGE=rust:1.95-slim-bookworm

FROM scratch AS folders
WORKDIR /empty

FROM scratch AS runtime
# A new volume takes its owner from the folder that it covers.
COPY --from=folders --chown=65532:65532 /empty /recordings
COPY --from=folders --chown=65532:65532 /empty /tls
COPY --from=folders --chown=65532:65532 /empty /node-tls
USER 65532:65532
EXPOSE 7000
ENTRYPOINT ["/usr/local/bin/psquad"]

FROM runtime AS prebuilt
# BuildKit, which sets TARGETOS, runs this stage only if asked to, and then it needs the binary.
# Docker's legacy builder runs it in a checkout too, and there one of the patterns must match.
ARG TARGETOS
ARG NEEDED=${TARGETOS:+psquad}
COPY psqua[d] ${NEEDED:-Cargo.tom[l]} /usr/local/bin/

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY . .
RUN RUSTFLAGS="-C target-feature=+crt-static" \
    cargo install --locked --path . --root /out --target "$(rustc --print host-tuple)"

FROM runtime AS source
COPY --from=build /out/bin/psquad /usr/local/bin/
