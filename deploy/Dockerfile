# One image for every service. From the project's folder: docker build -f deploy/Dockerfile -t vigia .
ARG NODE_IMAGE=node:24-bookworm-slim
ARG NATS_IMAGE=nats:2.11-alpine

FROM ${NATS_IMAGE} AS nats
RUN cp "$(command -v nats-server)" /tmp/nats-server

FROM ${NODE_IMAGE} AS build
WORKDIR /opt/vigia
COPY package.json package-lock.json .npmrc ./
# Every native part comes ready-built inside its package, so no package's script needs to run.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN node scripts/build.js \
 && npm ci --omit=dev --ignore-scripts --no-audit --no-fund \
 && mkdir /tmp/vigia \
 && mv LICENSE bin deploy dist node_modules package.json proto /tmp/vigia

FROM ${NODE_IMAGE}
RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates ffmpeg v4l-utils wget \
 && rm -rf /var/lib/apt/lists/*
COPY --from=nats /tmp/nats-server /usr/local/bin/
COPY --from=build /tmp/vigia /opt/vigia
RUN chmod +x /opt/vigia/bin/vigia.js \
 && ln -s /opt/vigia/bin/vigia.js /usr/local/bin/vigia \
 && install -d -o node -g node /vigia /vigia/data

# By number, so that an orchestrator can tell that it is not root.
USER 1000:1000
# The configuration is /vigia/vigia.yaml, and so its data is /vigia/data.
WORKDIR /vigia
# Docker does not restart an unhealthy container, so "vigia run" supervises its service from a second process.
ENV NODE_ENV=production VIGIA_HEALTH=0.0.0.0:9464 VIGIA_SUPERVISE=1
# The signal wakes that supervisor, should it have been stopped too.
HEALTHCHECK --interval=10s --timeout=5s --start-period=2m \
  CMD kill -CONT 1; wget --quiet --no-proxy --tries=1 --output-document=- "http://127.0.0.1:${VIGIA_HEALTH##*:}/healthz" || exit 1
ENTRYPOINT ["vigia"]
CMD ["--help"]
