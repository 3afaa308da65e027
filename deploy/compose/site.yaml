# The simulated site of docker-compose.yml. enrol.sh copies it into the site's volume, with the password filled in.
nats: nats://vigia:NATS_PASSWORD@site-nats:4222
site:
  id: blumenau-01
  uplink: { url: "tls://centre-nats:7422" }
  archive: { maxGigabytes: 1 }
  buses:
    corridor: { port: "tcp://door-camera:4001", replyTimeoutMs: 1000, pixelTimeoutMs: 1000 }
  cameras:
    door: { name: Door, driver: rs485, bus: corridor, address: 1 }
    hall:
      name: Switch hall
      driver: mjpeg
      url: http://hall-camera:8081/
      pan: { driver: pelco-d, port: "tcp://hall-camera:4001" }
