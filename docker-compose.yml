# A centre, Prometheus, Grafana and a simulated site. See docs/guide/containers.md.

x-container: &container
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: { driver: json-file, options: { max-size: 10m, max-file: "3" } }

x-vigia: &vigia
  <<: *container
  image: ${VIGIA_IMAGE:-vigia:local}
  # Reaps what a killed service leaves behind.
  init: true
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 20s

x-centre: &centre
  <<: *vigia
  environment:
    VIGIA_ADMIN_TOKEN: ${VIGIA_ADMIN_TOKEN:-}
  volumes:
    - ./deploy/compose/centre.yaml:/vigia/vigia.yaml:ro
    - centre:/vigia/data
  networks: [centre]
  depends_on:
    centre-nats: { condition: service_healthy }

x-site: &site
  <<: *vigia
  volumes: ["site:/vigia"]
  networks: [site]
  depends_on:
    site-nats: { condition: service_healthy }

x-simulator: &simulator
  <<: *vigia
  networks: [site]
  healthcheck: { disable: true }

services:
  centre-nats:
    <<: *centre
    # For all of them: Compose builds services at once, and two builds of one tag collide.
    build: { context: ., dockerfile: deploy/Dockerfile }
    command: [run, nats, vigia.yaml]
    networks: [centre, wan]
    ports: ["${VIGIA_LEAVES:-127.0.0.1:7422}:7422"]
    depends_on: {}
  siore:
    <<: *centre
    command: [run, siore, vigia.yaml]
    ports: ["${VIGIA_HTTP:-127.0.0.1:8080}:8080"]
  centre-archive:
    <<: *centre
    command: [run, archive, vigia.yaml]

  prometheus:
    <<: *container
    image: prom/prometheus:v3.5.0
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    networks: [centre]
    ports: ["${PROMETHEUS_HTTP:-127.0.0.1:9090}:9090"]
    healthcheck:
      test: [CMD, wget, -q, -O-, "http://127.0.0.1:9090/-/ready"]
      interval: 10s
  grafana:
    <<: *container
    image: grafana/grafana:12.1.0
    environment:
      # Whoever reaches it may look. Nobody may change anything, so there is no password to keep.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      # The dashboards need no plugin, and a closed network could fetch none.
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_PLUGINS_PLUGIN_ADMIN_ENABLED: "false"
      GF_PLUGINS_PUBLIC_KEY_RETRIEVAL_DISABLED: "true"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/overview.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    networks: [centre]
    ports: ["${GRAFANA_HTTP:-127.0.0.1:3000}:3000"]
    healthcheck:
      test: [CMD, wget, -q, -O-, "http://127.0.0.1:3000/api/health"]
      interval: 10s
      start_period: 2m

  # Does what an installer would, and ends.
  enrol:
    <<: *vigia
    restart: "no"
    entrypoint: [sh, /compose/enrol.sh]
    volumes:
      - ./deploy/compose:/compose:ro
      - ./deploy/compose/centre.yaml:/centre/vigia.yaml:ro
      - centre:/centre/data
      - site:/vigia
    networks: [centre]
    healthcheck: { disable: true }
    depends_on:
      siore: { condition: service_healthy }
  site-nats:
    <<: *site
    command: [run, nats, vigia.yaml]
    networks: [site, wan]
    depends_on:
      enrol: { condition: service_completed_successfully }
  bus-gateway:
    <<: *site
    command: [run, bus-gateway, vigia.yaml]
    depends_on:
      site-nats: { condition: service_healthy }
      door-camera: { condition: service_started }
      hall-camera: { condition: service_started }
  capture: { <<: *site, command: [run, capture, vigia.yaml] }
  detector: { <<: *site, command: [run, detector, vigia.yaml] }
  tracker: { <<: *site, command: [run, tracker, vigia.yaml] }
  site-archive: { <<: *site, command: [run, archive, vigia.yaml] }
  uplink: { <<: *site, command: [run, uplink, vigia.yaml] }

  door-camera:
    <<: *simulator
    command: [simulate, rs485, --port, "tcp://0.0.0.0:4001"]
  hall-camera:
    <<: *simulator
    command: [simulate, pelco-d, --port, "tcp://0.0.0.0:4001", --listen, "0.0.0.0:8081", --seed, "2"]

networks:
  centre:
  # The site's only way out, as in a real building.
  wan: { internal: true }
  site: { internal: true }

volumes:
  centre:
  site:
  prometheus:
