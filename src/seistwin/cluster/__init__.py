"""One run over many processes, on Kafka, etcd and PostgreSQL. Only this package needs their clients."""
