"""What a run tells of, as the JSON that REST, the WebSocket and Kafka all carry."""
