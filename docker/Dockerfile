# From the top of the repository: docker build -f docker/Dockerfile -t ashradar .
ARG BASE_IMAGE=debian:bookworm-slim

FROM ${BASE_IMAGE} AS python
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        ca-certificates python3 \
    && rm -rf /var/lib/apt/lists/*

FROM python AS build
# The compiler is for processors on which a dependency has no wheel.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
        gcc libc6-dev python3-dev python3-venv \
    && python3 -m venv /opt/ashradar
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY lut lut
COPY pipeline pipeline
# Behind a mirror or an inspecting proxy, pass pip's settings and the certificates as secrets.
RUN --mount=type=secret,id=pip_conf,target=/etc/pip.conf \
    --mount=type=secret,id=ca_bundle,target=/run/ca_bundle.crt \
    if [ -s /run/ca_bundle.crt ]; then export PIP_CERT=/run/ca_bundle.crt; fi \
    && PIP_CONSTRAINT=/source/constraints.txt \
        /opt/ashradar/bin/pip install --no-cache-dir ".[notify,terrain]"

FROM python
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp ashradar \
    && install -d -o ashradar -g ashradar /out \
    && install -d /inbox
COPY --from=build /opt/ashradar /opt/ashradar
# Caches go to /tmp, so that the image also works read-only and under any user id.
ENV PATH=/opt/ashradar/bin:$PATH HOME=/tmp LANG=C.UTF-8
USER 10001:10001
WORKDIR /out
HEALTHCHECK --interval=60s --timeout=30s --start-period=30m CMD ["ashradar", "status", "/out"]
ENTRYPOINT ["ashradar"]
CMD ["ingest", "/inbox", "-o", "/out", "--watch"]
