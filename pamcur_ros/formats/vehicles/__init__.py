"""The logs that autopilots and instruments write: a stream of records of many kinds."""
