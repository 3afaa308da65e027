# One of the three machines of a redundant centre. See docs/guide/containers.md.

x-service: &service
  image: ${VIGIA_IMAGE:-vigia:local}
  restart: unless-stopped
  # Reaps what a killed service leaves behind.
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 20s
  logging: { driver: json-file, options: { max-size: 10m, max-file: "3" } }
  # So that each NATS server takes its machine's name, and siore sees its clients' own addresses.
  network_mode: host
  env_file: [.env]
  volumes:
    - ./vigia.yaml:/vigia/vigia.yaml:ro
    - data:/vigia/data

services:
  nats:
    <<: *service
    command: [run, nats, vigia.yaml]
    environment: { VIGIA_HEALTH: "127.0.0.1:9464" }
    # A connection for each site.
    ulimits: { nofile: 65536 }
  siore:
    <<: *service
    profiles: [siore]
    command: [run, siore, vigia.yaml]
    environment: { VIGIA_HEALTH: "127.0.0.1:9465" }
  archive:
    <<: *service
    profiles: [archive]
    command: [run, archive, vigia.yaml]
    environment: { VIGIA_HEALTH: "127.0.0.1:9466" }

volumes:
  data:
