"""What the roles of a cluster count. One with labels shows only in a process that uses it."""

from prometheus_client import Counter, Gauge

UP = Gauge("seistwin_service_up", "1 while it answers", ["service"])
RETRIES = Counter("seistwin_service_retries", "Calls that were put off because a service was down")
LAG = Gauge("seistwin_stage_lag_seconds", "Of the slowest shard here, in the twin's time", ["stage"])
HELD = Gauge("seistwin_stage_shards", "Shards held here; for the associator, 1 while it is active", ["stage"])
QUEUE = Gauge("seistwin_queue_messages", "Messages that wait", ["queue"])
SENT = Counter("seistwin_kafka_sent_messages", "Acknowledged by the broker", ["topic"])
SENT_BYTES = Counter("seistwin_kafka_sent_bytes", "Of their values, before compression", ["topic"])
FAILED = Counter("seistwin_kafka_failed_batches", "Refused by the broker, and so sent again")
RECORDS = Counter("seistwin_consumed_records", "By what became of them", ["fate"])
RECOMPUTED = Counter("seistwin_recomputed_samples", "Due from Kafka, but not there", ["stage"])
PICKS = Counter("seistwin_stage_picks", "Made or taken in", ["stage"])
