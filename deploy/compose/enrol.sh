#!/bin/sh
# Writes the simulated site's folder. It runs at every "docker compose up", and keeps the site's secrets as they are.
set -eu
umask 077
cd /vigia
[ -s nats-password ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >nats-password
sed "s/NATS_PASSWORD/$(cat nats-password)/" /compose/site.yaml >vigia.yaml
exec vigia site add /centre/vigia.yaml blumenau-01 --out /vigia \
  --name "Blumenau Centro" --timezone America/Sao_Paulo --latitude -26.919 --longitude -49.066
