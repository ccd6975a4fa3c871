"""Many regions at once: batches, and the executors that they run on."""
