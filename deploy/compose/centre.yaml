# The centre of docker-compose.yml. Add the NOC's destinations here.
nats: nats://centre-nats:4222
centre:
  http: 0.0.0.0:8080
  publicUrl: http://127.0.0.1:8080
  leaves: 0.0.0.0:7422
  # For real sites, put the name that they dial first.
  publicLeaves: [centre-nats:7422]
  archive:
    listen: 0.0.0.0:7423
    advertise: centre-archive:7423
