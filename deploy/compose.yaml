# The full stack on one machine. docs/deploy.md says how to start it.
name: seistwin

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-settings: &settings
  SEISTWIN_SCENARIO: ${SEISTWIN_SCENARIO:-global}
  SEISTWIN_STATIONS: ${SEISTWIN_STATIONS:-100}
  SEISTWIN_EVENT_RATE: ${SEISTWIN_EVENT_RATE:-180}
  SEISTWIN_DATABASE: postgresql://seistwin@postgres:5432/seistwin
  SEISTWIN_KAFKA: kafka:9092
  SEISTWIN_ETCD: http://etcd:2379
  PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a secret}

x-twin: &twin
  <<: *confined
  image: seistwin:0.1.0
  pull_policy: never
  environment: *settings
  init: true
  read_only: true
  tmpfs: [/tmp]
  cpus: 1
  mem_limit: 2g
  stop_grace_period: 30s
  depends_on:
    postgres: {condition: service_healthy}
    kafka: {condition: service_healthy}
    etcd: {condition: service_healthy}
  healthcheck:
    test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8081/readyz')"]
    interval: 10s
    timeout: 5s
    start_period: 5m

services:
  server:
    <<: *twin
    command: [seistwin, serve, --host, 0.0.0.0, --port, "8081", --seedlink-port, "18000"]
    environment:
      <<: *settings
      SEISTWIN_TOKEN: ${SEISTWIN_TOKEN:?set it to a secret}
    ports: ["127.0.0.1:8081:8081", "127.0.0.1:18000:18000"]
    cpus: 2
    mem_limit: 3g

  produce:
    <<: *twin
    command: [seistwin, worker, produce, --host, 0.0.0.0, --port, "8081"]

  detect:
    <<: *twin
    command: [seistwin, worker, detect, --host, 0.0.0.0, --port, "8081"]

  associate:
    <<: *twin
    command: [seistwin, worker, associate, --host, 0.0.0.0, --port, "8081"]

  postgres:
    <<: *confined
    image: postgres:17-bookworm
    command: [postgres, -c, listen_addresses=0.0.0.0, -c, port=5432]
    environment:
      POSTGRES_USER: seistwin
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a secret}
    user: "999:999"
    read_only: true
    tmpfs: [/tmp, "/var/run/postgresql:uid=999,gid=999"]
    volumes: ["postgres:/var/lib/postgresql/data"]
    cpus: 1
    mem_limit: 1g
    healthcheck:
      # By TCP, since the server that the image runs while it sets up has only a Unix socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --port=5432, --username=seistwin]
      interval: 5s
      start_period: 1m

  # Its image writes the configuration into its own files, so those are not read-only.
  kafka:
    <<: *confined
    image: apache/kafka:4.1.1
    command: [/etc/kafka/docker/run]
    environment:
      CLUSTER_ID: ELA3Xhp4QzGMG6ECCNKpAA
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_LOG_RETENTION_BYTES: "536870912"
      KAFKA_LOG_SEGMENT_BYTES: "67108864"
      KAFKA_LOG_DIRS: /var/lib/kafka/data/log
    volumes: ["kafka:/var/lib/kafka/data"]
    cpus: 2
    mem_limit: 2g
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/9092"]
      interval: 5s
      start_period: 2m

  # A new volume is root's, so this runs as root, with no capabilities.
  etcd:
    <<: *confined
    image: rancher/mirrored-coreos-etcd:v3.5.16
    command:
      - etcd
      - --data-dir=etcd
      - --listen-client-urls=http://0.0.0.0:2379
      - --advertise-client-urls=http://etcd:2379
      - --listen-peer-urls=http://127.0.0.1:2380
      - --initial-advertise-peer-urls=http://127.0.0.1:2380
      - --initial-cluster=default=http://127.0.0.1:2380
      - --auto-compaction-retention=1h
    working_dir: /data
    read_only: true
    volumes: ["etcd:/data"]
    cpus: 1
    mem_limit: 512m
    healthcheck:
      test: [CMD, etcdctl, "--endpoints=http://127.0.0.1:2379", endpoint, health]
      interval: 5s
      start_period: 1m

volumes:
  postgres:
  kafka:
  etcd:
