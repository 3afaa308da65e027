# A real site. Put this file in the folder that "vigia site add" wrote. See docs/guide/containers.md.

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
  # Also holds the variables that vigia.yaml names, such as the cameras' passwords.
  env_file: [.env]
  environment:
    VIGIA_NATS_URL: "nats://vigia:${NATS_PASSWORD:?put it in .env; make one with openssl rand -hex 24}@nats:4222"
  volumes:
    - &config ./vigia.yaml:/vigia/vigia.yaml:ro
    - &data data:/vigia/data
  depends_on: [nats]

services:
  nats:
    <<: *service
    command: [run, nats, vigia.yaml]
    volumes:
      - *config
      - *data
      - ./site.creds:/vigia/site.creds:ro
      - ./centre.pem:/vigia/centre.pem:ro
    depends_on: []
  bus-gateway:
    <<: *service
    command: [run, bus-gateway, vigia.yaml]
    # All of /dev is visible, so that by-id names work and a device may be plugged in later; only these kinds open.
    volumes:
      - *config
      - *data
      - /dev:/dev:ro
    device_cgroup_rules:
      - c 188:* rw # USB serial adapters
      - c 166:* rw # USB modems and microcontrollers
      - c 4:64 rw # ttyS0
      - c 4:65 rw # ttyS1
      - c 81:* rw # V4L2
    group_add: ["${DIALOUT_GROUP:-20}", "${VIDEO_GROUP:-44}"]
  capture: { <<: *service, command: [run, capture, vigia.yaml] }
  detector: { <<: *service, command: [run, detector, vigia.yaml] }
  tracker: { <<: *service, command: [run, tracker, vigia.yaml], depends_on: [nats, bus-gateway] }
  archive: { <<: *service, command: [run, archive, vigia.yaml] }
  uplink: { <<: *service, command: [run, uplink, vigia.yaml] }

volumes:
  data:
