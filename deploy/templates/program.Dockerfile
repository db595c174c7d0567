# Written by `psquad deploy`: psquad and a cell program, on an image that can run that program.
#
#   docker build --tag IMAGE .
#
# Every file of this folder goes into the image. It needs the psquad image: see ../Dockerfile.

ARG PSQUAD_IMAGE={PSQUAD_IMAGE}
FROM ${{PSQUAD_IMAGE}} AS psquad

FROM {base}
COPY --from=psquad /usr/local/bin/psquad /usr/local/bin/
COPY --from=psquad --chown=65532:65532 {RECORDINGS_DIR} {RECORDINGS_DIR}
COPY --from=psquad --chown=65532:65532 {TLS_DIR} {TLS_DIR}
COPY --from=psquad --chown=65532:65532 {NODE_TLS_DIR} {NODE_TLS_DIR}
COPY . {PROGRAM_DIR}
WORKDIR {PROGRAM_DIR}
USER 65532:65532
ENTRYPOINT ["/usr/local/bin/psquad"]
CMD []
