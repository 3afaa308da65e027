# The same on each of the centre's three machines. The variables come from .env.
nats: nats://${CENTRE_1}:4222,nats://${CENTRE_2}:4222,nats://${CENTRE_3}:4222
centre:
  http: 0.0.0.0:8080
  publicUrl: ${PUBLIC_URL}
  trustedProxies: ["${LOAD_BALANCER}"]
  database: ${DATABASE_URL}
  fleetSecret: ${FLEET_SECRET}
  leaves: 0.0.0.0:7422
  publicLeaves: ["${CENTRE_1}:7422", "${CENTRE_2}:7422", "${CENTRE_3}:7422"]
  cluster:
    listen: 0.0.0.0:6222
    peers: ["${CENTRE_1}:6222", "${CENTRE_2}:6222", "${CENTRE_3}:6222"]
  archive:
    listen: 0.0.0.0:7423
    advertise: ${CENTRE_3}:7423
