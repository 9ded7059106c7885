# Set REDIS_PASSWORD and GRAFANA_PASSWORD in deploy/.env, then:
#
#   docker compose -f deploy/compose.yaml up --build --detach
#
# Every port is published on loopback only. See docs/guides/production.md.
name: ratingd

x-environment: &environment
  RATINGD_CONFIG: /etc/ratingd/ratingd.yaml
  RATINGD_REDIS_URL: "redis://:${REDIS_PASSWORD:?set it in deploy/.env}@redis:6379/0"

x-ratingd: &ratingd
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes:
    - ./ratingd.yaml:/etc/ratingd/ratingd.yaml:ro
    - kernels:/var/cache/ratingd
    - files:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  redis:
    image: redis:7.4-alpine
    command:
      - redis-server
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
      - --requirepass
      - "${REDIS_PASSWORD:?set it in deploy/.env}"
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD}"
    restart: unless-stopped
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      start_period: 5m

  daemon:
    <<: *ratingd
    command: [daemon]
    environment:
      <<: *environment
      RATINGD_HTTP_WRITE_TOKEN: "${WRITE_TOKEN:-}"
      RATINGD_HTTP_READ_TOKEN: "${READ_TOKEN:-}"
    ports: ["127.0.0.1:9310:9310"]
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1', 9310);
          c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)
      interval: 10s
      timeout: 8s
      start_period: 5m

  worker:
    <<: *ratingd
    command: [worker]
    environment: *environment
    deploy:
      replicas: 2

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./prometheus/alerts.yml:/etc/prometheus/alerts.yml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: "${GRAFANA_PASSWORD:?set it in deploy/.env}"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/ratingd.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [prometheus]

volumes:
  redis:
  kernels:
  files:
  prometheus:
  grafana:
