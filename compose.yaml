x-ridgeviz: &ridgeviz
  build: .
  init: true
  mem_limit: ${CONTAINER_MEMORY:-4g} # with none, each worker would plan on most of the host's memory
  restart: unless-stopped
  depends_on: [redis]
  environment:
    RIDGEVIZ_BROKER: redis://redis:6379/0
    RIDGEVIZ_HOSTS: ${RIDGEVIZ_HOSTS:-localhost} # the names that visitors reach the server by

services:
  web:
    <<: *ridgeviz
    ports: ["127.0.0.1:8050:8050"] # "8050:8050" lets other machines in
  worker:
    <<: *ridgeviz
    command: celery -A ridgeviz.worker worker
    healthcheck: { disable: true }
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # ridgeviz keeps within two thirds of this. Should it fill even so, old results go first.
    command: redis-server --save "" --maxmemory 2gb --maxmemory-policy volatile-ttl
