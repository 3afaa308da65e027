# Add this for a QuickCam or a stepper: docker compose -f docker-compose.yml -f parallel-port.yml up -d
# It lets the gateway reach any hardware in the machine.
services:
  bus-gateway:
    # Docker gives a capability only to root. DAC_OVERRIDE lets root into the data of the other services' user.
    user: "0:1000"
    cap_add: [SYS_RAWIO, DAC_OVERRIDE]
    device_cgroup_rules: ["c 1:4 rw"]
